;; Transforms a signal and back, many times, and prints its energy and its constant term.
(import (rnrs) (complex))

(define size 4096)
(define rounds 400)
(define pi (flacos -1.0))

(define (reverse-bits index count)
  (do ([bit 1 (fx* bit 2)]
       [reversed 0 (fx+ (fx* reversed 2) (if (fxzero? (fxand index bit)) 0 1))])
      ((fx=? bit count) reversed)))

(define (tabulate count element)
  (do ([result (make-vector count)] [index 0 (fx+ index 1)])
      ((fx=? index count) result)
    (vector-set! result index (element index))))

(define (butterflies! data half step)
  (do ([start 0 (fx+ start (fx* half 2))])
      ((fx=? start (vector-length data)))
    (do ([index start (fx+ index 1)]
         [twiddle (make-complex 1.0 0.0) (complex* twiddle step)])
        ((fx=? index (fx+ start half)))
      (let ([even (vector-ref data index)]
            [odd (complex* twiddle (vector-ref data (fx+ index half)))])
        (vector-set! data index (complex+ even odd))
        (vector-set! data (fx+ index half) (complex- even odd))))))

(define (transform signal direction)
  (let* ([count (vector-length signal)]
         [factor (fl/ (flsqrt (fixnum->flonum count)))]
         [data (tabulate count
                 (lambda (index) (complex-scale (vector-ref signal (reverse-bits index count)) factor)))])
    (do ([half 1 (fx* half 2)])
        ((fx=? half count) data)
      (butterflies! data half (complex-unit (fl/ (fl* direction pi) (fixnum->flonum half)))))))

(define (energy signal)
  (exact (round (fold-left fl+ 0.0 (map complex-norm (vector->list signal))))))

(do ([round 0 (fx+ round 1)]
     [signal (tabulate size (lambda (index) (make-complex (fixnum->flonum (fxmod index 7)) 1.0)))
             (transform (transform signal -1.0) 1.0)])
    ((fx=? round rounds)
     (write (list (energy signal) (exact (floor (complex-real (vector-ref (transform signal -1.0) 0))))))
     (newline)))
