;; Integers of any size in bytevectors. Large ones are split in halves, to avoid quadratic time.
(library (scm bytevectors integers)
  (export bytevector-uint-ref bytevector-sint-ref bytevector-uint-set! bytevector-sint-set!
          bytevector->uint-list bytevector->sint-list uint-list->bytevector sint-list->bytevector)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm allocate) (scm lists)
          (only (scm numbers) exact-integer?)
          (only (rnrs arithmetic bitwise) bitwise-length bitwise-arithmetic-shift-left bitwise-arithmetic-shift-right)
          (scm bytevectors basics) (only (scm bytevectors fields) check-field refuse-value))

  (define (bits size) (* size 8))

  (define (load bytes index size big? signed?)
    (if (fx=? size 1)
        (let ([byte (bytevector-u8-ref bytes index)])
          (if (and signed? (fx>? byte 127)) (fx- byte 256) byte))
        (let* ([low-size (fxdiv size 2)]
               [high-size (fx- size low-size)]
               [high (load bytes (if big? index (fx+ index low-size)) high-size big? signed?)]
               [low (load bytes (if big? (fx+ index high-size) index) low-size big? #f)])
          (+ (bitwise-arithmetic-shift-left high (bits low-size)) low))))

  (define (store! bytes index size big? value)
    (if (fx=? size 1)
        (bytevector-u8-set! bytes index (fxand value #xff))
        (let* ([low-size (fxdiv size 2)]
               [high-size (fx- size low-size)]
               [high (bitwise-arithmetic-shift-right value (bits low-size))]
               [low (- value (bitwise-arithmetic-shift-left high (bits low-size)))])
          (store! bytes (if big? index (fx+ index low-size)) high-size big? high)
          (store! bytes (if big? (fx+ index high-size) index) low-size big? low))))

  (define (check-size who size)
    (unless (and (fixnum? size) (fxpositive? size))
      (assertion-violation who "the size is not a positive fixnum" size)))

  (define (check-value who value size signed?)
    (unless (and (exact-integer? value)
                 (if signed?
                     (< (bitwise-length value) (bits size))
                     (and (not (negative? value)) (<= (bitwise-length value) (bits size)))))
      (refuse-value who value)))

  (define (integer-ref who bytes index endianness size signed?)
    (check-size who size)
    (check-field who bytes index size 1)
    (load bytes index size (big-endian? who endianness) signed?))

  (define (integer-set! who bytes index value endianness size signed?)
    (check-size who size)
    (check-field who bytes index size 1)
    (check-value who value size signed?)
    (store! bytes index size (big-endian? who endianness) value))

  (define (bytevector->integers who bytes endianness size signed?)
    (check-bytevector who bytes)
    (check-size who size)
    (unless (fxzero? (fxmod (bytevector-length bytes) size))
      (assertion-violation who "the length is not a multiple of the size" (bytevector-length bytes) size))
    (let ([big? (big-endian? who endianness)])
      (do ([index (fx- (bytevector-length bytes) size) (fx- index size)]
           [integers '() (cons (load bytes index size big? signed?) integers)])
          ((fxnegative? index) integers))))

  (define (integers->bytevector who integers endianness size signed?)
    (check-type who integers list? list)
    (check-size who size)
    (let ([big? (big-endian? who endianness)]
          [bytes (make-bytevector (* size (length integers)))])
      (do ([index 0 (fx+ index size)] [rest integers (cdr rest)])
          ((null? rest) bytes)
        (check-value who (car rest) size signed?)
        (store! bytes index size big? (car rest)))))

  (define-syntax define-integer-operations
    (syntax-rules ()
      [(_ signed? getter setter to-list from-list)
       (begin
         (define (getter bytes index endianness size)
           (integer-ref 'getter bytes index endianness size signed?))
         (define (setter bytes index value endianness size)
           (integer-set! 'setter bytes index value endianness size signed?))
         (define (to-list bytes endianness size)
           (bytevector->integers 'to-list bytes endianness size signed?))
         (define (from-list integers endianness size)
           (integers->bytevector 'from-list integers endianness size signed?)))]))

  (define-integer-operations #f bytevector-uint-ref bytevector-uint-set! bytevector->uint-list uint-list->bytevector)
  (define-integer-operations #t bytevector-sint-ref bytevector-sint-set! bytevector->sint-list sint-list->bytevector))
