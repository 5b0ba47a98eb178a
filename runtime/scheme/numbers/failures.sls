;; The errors of arithmetic, kept out of line so that the paths that succeed stay small.
(library (scm numbers failures)
  (export
    not-a-number not-a-real not-a-rational not-an-integer not-an-exact-integer
    division-by-zero undefined-for result-too-large restriction)
  (import (scm intrinsics))

  (define (not-a-number who x) (wrong-type who x 'number))
  (define (not-a-real who x) (wrong-type who x 'real-number))
  (define (not-a-rational who x) (wrong-type who x 'rational-number))
  (define (not-an-integer who x) (wrong-type who x 'integer))
  (define (not-an-exact-integer who x) (wrong-type who x 'exact-integer))

  (define (division-by-zero who dividend divisor)
    (assertion-violation who "division by zero" dividend divisor))

  (define (undefined-for who x)
    (assertion-violation who "undefined for this argument" x))

  (define-syntax restriction
    (syntax-rules ()
      [(_ who message irritant ...)
       ((%linked (scm exceptions) implementation-restriction) who message irritant ...)]))

  (define (result-too-large who)
    (restriction who "the result is too large to represent")))
