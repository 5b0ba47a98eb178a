;; A backtrace names every procedure, whatever has been inlined.
;; exit: 70
;; stderr: car: not a pair: 5 | backtrace.sps:6 in inner | backtrace.sps:9 in loop in middle | backtrace.sps:11 in helper in outer | backtrace.sps:12 in outer | backtrace.sps:13 in twice | fragile.sls:5 in shatter
(import (rnrs) (churn) (fragile))
(define (inner item)
  (+ 1 (shatter item)))
(define (middle items)
  (let loop ([rest items] [sum 0])
    (if (null? rest) sum (loop (cdr rest) (+ sum (inner (car rest)))))))
(define (outer items)
  (define (helper) (* 2 (middle items)))
  (- (helper) 1))
(define (twice items) (* 2 (outer items)))
(display (twice (hide '((1) 5))))
