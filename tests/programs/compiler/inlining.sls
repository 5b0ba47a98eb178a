;; Procedures that are small enough to be copied into their importers, and have state or identity.
(library (inlining)
  (export next! peek constant same-constant table first-of twice scaled optional make-point point-x fail)
  (import (rnrs))

  (define count 0)
  (define (next!) (set! count (+ count 1)) count)
  (define (peek) count)

  (define (constant) '(1 2))
  (define (same-constant) (if (negative? count) (same-constant) (constant)))
  (define table (vector (list 'a) "b"))
  (define (first-of) (vector-ref table 0))

  (define (twice f x) (f (f x)))
  (define factor (string->number "3"))
  (define (scaled x) (* x factor))
  (define optional (case-lambda [(a) (optional a 10)] [(a b) (+ a b)] [all all]))
  (define-record-type point (fields x))
  (define (fail) (error 'fail "always")))
