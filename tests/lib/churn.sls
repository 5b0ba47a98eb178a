#!r6rs
;; For tests that need collections to happen, and values that the optimizer cannot see through.
(library (churn)
  (export churn hide)
  (import (rnrs))

  (define hiding-place (make-vector 1))

  (define (hide value)
    (vector-set! hiding-place 0 value)
    (let ([value (vector-ref hiding-place 0)])
      (vector-set! hiding-place 0 #f)
      value))

  ;; Fills the largest nursery more than twice, then makes enough large objects for a major collection.
  (define (churn)
    (do ([i 0 (+ i 1)]) [(= i 400)]
      (hide (make-bytevector (if (< i 360) 100000 1000000))))))
