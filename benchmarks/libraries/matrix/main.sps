;; Multiplies matrices of small integers, many times, and prints the sum of the last product.
(import (rnrs) (sequence))

(define size 200)
(define rounds 40)
(define modulus 1009)

(define (make-matrix element)
  (sequence->vector
    (make-sequence size
      (lambda (row) (sequence->vector (make-sequence size (lambda (column) (element row column))))))))

(define (column matrix index)
  (sequence-map (lambda (row) (vector-ref row index)) (vector->sequence matrix)))

(define (sum sequence)
  (sequence-fold + 0 sequence))

(define (multiply left right)
  (make-matrix
    (lambda (i j)
      (mod (sum (sequence-map-2 * (vector->sequence (vector-ref left i)) (column right j))) modulus))))

(define factor (make-matrix (lambda (row column) (mod (+ (* row row) (* 3 column) (* row column)) modulus))))

(do ([round 0 (+ round 1)]
     [product factor (multiply product factor)])
    ((= round rounds)
     (write (sum (sequence-map (lambda (row) (sum (vector->sequence row))) (vector->sequence product))))
     (newline)))
