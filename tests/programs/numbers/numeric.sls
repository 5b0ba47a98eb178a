;; What the tests of numbers share: calls that the compiler cannot fold, and seeded operands.
(library (numeric)
  (export check-calls check-near check-misuses check-restricted check-for-all random-bits random-integer random-flonum)
  (import (rnrs) (testing) (misuse))

  ;; (check-calls [(procedure operand ...) result ...] ...)
  (define-syntax check-calls
    (syntax-rules ()
      [(_ [(procedure operand ...) result ...] ...)
       (begin
         (check (call-with-values (lambda () (procedure (conceal operand) ...)) list) (list result ...))
         ...)]))

  ;; The same for one result, each part of which may be off by a few units in the last place.
  (define-syntax check-near
    (syntax-rules ()
      [(_ [(procedure operand ...) result] ...)
       (begin (check (snap (procedure (conceal operand) ...) result) result) ...)]))

  (define (snap actual expected)
    (define (near? part)
      (or (= (part actual) (part expected))
          (< (abs (- (part actual) (part expected))) (* 2e-15 (abs (part expected))))))
    (if (and (near? real-part) (near? imag-part)) expected actual))

  (define-syntax check-misuses
    (syntax-rules ()
      [(_ (procedure operand ...) ...) (begin (check-rejects procedure (procedure (conceal operand) ...)) ...)]))

  (define-syntax check-restricted
    (syntax-rules ()
      [(_ (procedure operand ...) ...)
       (begin (check-raises implementation-restriction-violation? (procedure (conceal operand) ...)) ...)]))

  ;; Checks that PROPERTY holds of COUNT fresh bindings; a failure shows the first that breaks it.
  (define-syntax check-for-all
    (syntax-rules ()
      [(_ count ([name generator] ...) property)
       (check (let next ([left count])
                (and (positive? left)
                     (let* ([name generator] ...)
                       (if property (next (- left 1)) (list name ...)))))
              #f)]))

  ;; A Lehmer generator.
  (define seed 1)
  (define (random-below limit)
    (set! seed (mod (* seed 48271) 2147483647))
    (mod seed limit))

  (define (random-bits count)
    (if (<= count 16)
        (random-below (expt 2 count))
        (let ([low (div count 2)])
          (+ (bitwise-arithmetic-shift (random-bits (- count low)) low) (random-bits low)))))

  ;; Not zero, of up to about so many bits, with long runs of zeros and ones to provoke carries.
  (define (random-integer bits)
    (let grow ([n 1] [left (random-below bits)])
      (if (positive? left)
          (let ([width (+ 1 (random-below (min left 150)))])
            (grow (+ (bitwise-arithmetic-shift n width)
                     (case (random-below 3) [(0) 0] [(1) (- (expt 2 width) 1)] [else (random-bits width)]))
                  (- left width)))
          (if (zero? (random-below 2)) n (- n)))))

  ;; Positive, from 2^LOW up to 2^HIGH.
  (define (random-flonum low high)
    (inexact (* (+ (expt 2 52) (random-bits 52)) (expt 2 (+ low (random-below (- high low)) -52))))))
