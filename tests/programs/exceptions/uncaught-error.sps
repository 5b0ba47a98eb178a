#!r6rs
;; exit: 70
;; stderr: vector-ref | index out of range for length 2 | uncaught-error.sps:8 in descend (5 times) | uncaught-error.sps:7 in descend
(import (rnrs) (churn))
(define (descend n)
  (if (= n 0)
      (vector-ref (hide (vector 1 2)) 2)
      (+ 1 ((hide descend) (- n 1)))))
(display "flushed before the end")
(newline)
(display (descend (hide 5)))
