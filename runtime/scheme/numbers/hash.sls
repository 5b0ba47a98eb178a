;; A hash of numbers that agrees with `eqv?`.
(library (scm numbers hash)
  (export number-hash)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm numbers representation) (scm numbers flonum))

  ;; Multiplies by the word's range over the golden ratio, then folds the well-mixed high half down.
  (define-syntax mix
    (syntax-rules ()
      [(_ hash word)
       (let ([product (%word* (%word+ (%word hash) word) (%word #x9e3779b97f4a7c15))])
         (%word->fixnum (%word-and (%word-xor product (%word-shift-right product (%word (%fxdiv word-bits 2))))
                                   (%word most-positive-fixnum))))]))

  (define (hash-both a b)
    (let ([first (number-hash a)] [second (number-hash b)])
      (mix (mix 1 (%word first)) (%word second))))

  ;; A fixnum, at least zero. N is trusted to be a number.
  (define (number-hash n)
    (cond
      [(fixnum? n) (%fxand n most-positive-fixnum)]
      [(flonum? n) (if (flonum-nan? n) 1 (mix (mix 0 (%flonum-high-bits n)) (%flonum-low-bits n)))]
      [(%bignum? n)
       (do ([index 0 (%fx+ index 1)] [hash (bignum-length n) (mix hash (digit-ref n index))])
           ((%fx=? index (bignum-size n)) hash))]
      [(%ratnum? n) (hash-both (ratnum-numerator n) (ratnum-denominator n))]
      [else (hash-both (compnum-real n) (compnum-imaginary n))])))
