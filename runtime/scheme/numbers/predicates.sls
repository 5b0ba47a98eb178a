;; The numerical type predicates, and the checks that other procedures make with them.
(library (scm numbers predicates)
  (export
    complex? real? rational? integer? exact-integer? real-valued? rational-valued? integer-valued?
    exact? inexact? finite? infinite? nan?
    check-number check-real check-rational check-integer check-exact-integer)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers failures) (scm numbers flonum))

  (define (complex? x) (number? x))
  (define (exact-integer? x) (or (fixnum? x) (%bignum? x)))
  (define (real? x) (or (fixnum? x) (flonum? x) (%bignum? x) (%ratnum? x)))
  (define (rational? x) (if (flonum? x) (flonum-finite? x) (real? x)))
  (define (integer? x) (or (fixnum? x) (other-integer? x)))
  (define (other-integer? x) (if (flonum? x) (flonum-integer? x) (%bignum? x)))

  (define (real-value x)
    (if (and (%compnum? x) (zero? (compnum-imaginary x))) (compnum-real x) x))

  (define (real-valued? x) (real? (real-value x)))
  (define (rational-valued? x) (rational? (real-value x)))
  (define (integer-valued? x) (integer? (real-value x)))

  (define (check-number who x) (unless (number? x) (not-a-number who x)))
  (define (check-real who x) (unless (real? x) (not-a-real who x)))
  (define (check-rational who x) (unless (rational? x) (not-a-rational who x)))
  (define (check-integer who x) (unless (integer? x) (not-an-integer who x)))
  (define (check-exact-integer who x) (unless (exact-integer? x) (not-an-exact-integer who x)))

  (define (has-flonum-parts? who z)
    (check-number who z)
    (and (%compnum? z) (flonum? (compnum-real z))))

  (define (exact? z) (or (fixnum? z) (not (or (flonum? z) (has-flonum-parts? 'exact? z)))))
  (define (inexact? z) (or (flonum? z) (and (not (fixnum? z)) (has-flonum-parts? 'inexact? z))))

  (define (finite? x) (if (flonum? x) (flonum-finite? x) (begin (check-real 'finite? x) #t)))
  (define (infinite? x) (if (flonum? x) (flonum-infinite? x) (begin (check-real 'infinite? x) #f)))
  (define (nan? x) (if (flonum? x) (flonum-nan? x) (begin (check-real 'nan? x) #f))))
