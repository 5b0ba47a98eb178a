;; How numbers lie in memory. These are all macros, so that atomic code can use them too and so
;; that raw words never pass through a call.
;;
;; Each number has one form: a bignum is never a fixnum's value and has no leading zero digit; a
;; ratnum is in lowest terms with a denominator above 1; a compnum's parts are both flonums, or
;; both exact with an imaginary part that is not zero.
(library (scm numbers representation)
  (export
    bignum-length set-bignum-length! bignum-size bignum-negative? digit-ref digit-set!
    fixnum-magnitude
    make-ratnum ratnum-numerator ratnum-denominator
    make-compnum compnum-real compnum-imaginary)
  (import (scm intrinsics) (scm syntax derived) (scm layout))

  (define-syntax define-inline
    (syntax-rules ()
      [(_ (name parameter ...) body)
       (define-syntax name (syntax-rules () [(_ parameter ...) body]))]))

  ;; The length has the number's sign; the size is the count of digits.
  (define-inline (bignum-length n) (%field n bignum-length-field))
  (define-inline (bignum-negative? n) (%fxnegative? (bignum-length n)))
  (define-inline (bignum-size n)
    (let ([length (bignum-length n)])
      (if (%fxnegative? length) (%fx- 0 length) length)))
  (define-inline (set-bignum-length! n length)
    (%store-object! n (%word- data-offset word-size) length))

  ;; A fixnum's bits are its value times the word size.
  (define-inline (digit-offset index) (%word+ data-offset (%object->word index)))
  (define-inline (digit-ref n index) (%load-word n (digit-offset index)))
  (define-inline (digit-set! n index digit) (%store-word! n (digit-offset index) digit))

  (define-inline (fixnum-magnitude n)
    (let* ([word (%word n)] [sign (%word-shift-right-signed word (%word (%fx- word-bits 1)))])
      (%word- (%word-xor word sign) sign)))

  (define-inline (make-ratnum numerator denominator) (%object ratnum-header numerator denominator))
  (define-inline (ratnum-numerator q) (%field q ratnum-numerator-field))
  (define-inline (ratnum-denominator q) (%field q ratnum-denominator-field))

  (define-inline (make-compnum real imaginary) (%object compnum-header real imaginary))
  (define-inline (compnum-real z) (%field z compnum-real-field))
  (define-inline (compnum-imaginary z) (%field z compnum-imaginary-field)))
