;; Reads requests of the form (operation operand ...), and prints each one's results on a line.
(import (rnrs) (rnrs r5rs))

(define (bits->flonum bits)
  (let ([bytes (make-bytevector 8)])
    (bytevector-u64-native-set! bytes 0 bits)
    (bytevector-ieee-double-native-ref bytes 0)))

(define (flonum->bits x)
  (let ([bytes (make-bytevector 8)])
    (bytevector-ieee-double-native-set! bytes 0 x)
    (bytevector-u64-native-ref bytes 0)))

(define-syntax table
  (syntax-rules () [(_ name ...) (list (cons 'name name) ...)]))

(define (square n) (* n n))
(define (ratio a b) (values (numerator (/ a b)) (denominator (/ a b))))
(define (hexadecimal n) (string-downcase (number->string n 16)))
(define (inexact-bits n) (flonum->bits (inexact n)))
(define (print-flonum bits) (number->string (bits->flonum bits)))
(define (read-flonum text) (flonum->bits (string->number text)))

(define operations
  (table + - * < quotient remainder modulo div-and-mod gcd expt exact-integer-sqrt
         bitwise-and bitwise-ior bitwise-xor bitwise-arithmetic-shift
         square ratio hexadecimal inexact-bits print-flonum read-flonum))

(do ([request (read) (read)]) ((eof-object? request))
  (let-values ([(first . more) (apply (cdr (assq (car request) operations)) (cdr request))])
    (display first)
    (for-each (lambda (result) (display " ") (display result)) more)
    (newline)))
