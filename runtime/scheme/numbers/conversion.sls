;; Between exact rationals and flonums: exactly one way, correctly rounded the other.
;; Operands are trusted.
(library (scm numbers conversion)
  (export
    flonum-significand flonum-exponent flonum->exact
    exactly-flonum? short-fixnum? integer->flonum scaled->flonum ratio->flonum real->nearest-flonum)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (scm numbers representation) (scm numbers bignum) (scm numbers divide) (scm numbers flonum))

  ;; A significand is moved in two pieces of this many bits, each a fixnum at either word size.
  (define piece-bits 28)
  (define piece-scale 268435456.0)

  ;; The magnitude of a finite X is its significand, an integer, times 2 to its exponent.
  (define (flonum-exponent x)
    (let ([biased (biased-exponent x)])
      (if (%fxzero? biased) least-exponent (%fx+ (%fx- biased 1) least-exponent))))

  (define (flonum-significand x)
    (let ([whole (flonum-scale (%flabs x) (%fx- 0 (flonum-exponent x)))])
      (if (fits-fixnum? whole)
          (flonum->fixnum whole)
          (let* ([high (flonum->fixnum (%fl/ whole piece-scale))]
                 [low (flonum->fixnum (%fl- whole (%fl* (%fixnum->flonum high) piece-scale)))])
            (+ (shift-left 'exact high piece-bits) low)))))

  ;; X is finite.
  (define (flonum->exact x)
    (if (and (fits-fixnum? x) (flonum-integer? x))
        (flonum->fixnum x)
        (let* ([significand (flonum-significand x)]
               [twos (trailing-zeros significand)]
               [odd (shift-right (if (%flnegative? x) (- significand) significand) twos)]
               [exponent (%fx+ (flonum-exponent x) twos)])
          (if (%fxnegative? exponent)
              (make-ratnum odd (shift-left 'exact 1 (%fx- 0 exponent)))
              (shift-left 'exact odd exponent)))))

  ;; True of integers small enough to convert with no rounding.
  (define (exactly-flonum? n)
    (if (fixnum? n) (short-fixnum? n) (%fx<=? (magnitude-length n) significand-bits)))

  (define (short-fixnum? n)
    (and (fixnum? n)
         (or (%fx<=? fixnum-bits significand-bits) (%fl<? (%flabs (%fixnum->flonum n)) exact-integer-limit))))

  (define (integer->flonum n)
    (if (fixnum? n) (%fixnum->flonum n) (bignum->flonum n)))

  ;; One addition rounds the leading 56 bits, the last of which stands for all that follow.
  (define (bignum->flonum n)
    (let* ([excess (%fx- (magnitude-length n) (%fx* piece-bits 2))]
           [start (if (%fxpositive? excess) excess 0)]
           [high (magnitude-bits n (%fx+ start piece-bits) piece-bits)]
           [low (%fxior (magnitude-bits n start piece-bits) (if (%fx<? (trailing-zeros n) start) 1 0))]
           [size (flonum-scale (%fl+ (%fl* (%fixnum->flonum high) piece-scale) (%fixnum->flonum low)) start)])
      (if (bignum-negative? n) (%fl- size) size)))

  ;; The nearest flonum of PRECISION bits to N times 2^EXPONENT, or to a little more if MORE?.
  ;; N is positive, and longer than PRECISION.
  (define (scaled->flonum n more? exponent precision)
    (let* ([for-precision (%fx- (magnitude-length n) precision)]
           [for-range (%fx- least-exponent exponent)]
           [dropped (if (%fx>? for-range for-precision) for-range for-precision)]
           [halves (shift-right n (%fx- dropped 1))]
           [kept (shift-right halves 1)]
           [up? (and (odd? halves) (or more? (odd? kept) (%fx<? (trailing-zeros n) (%fx- dropped 1))))])
      (flonum-scale (integer->flonum (if up? (+ kept 1) kept)) (%fx+ exponent dropped))))

  ;; Both integers are positive; they need not be coprime.
  (define (ratio->flonum numerator denominator precision)
    (if (and (%fx=? precision significand-bits) (exactly-flonum? numerator) (exactly-flonum? denominator))
        (%fl/ (integer->flonum numerator) (integer->flonum denominator))
        (let ([exponent (%fx- (%fx- (magnitude-length numerator) (magnitude-length denominator)) (%fx+ precision 1))])
          (let-values ([(quotient remainder)
                        (if (%fxnegative? exponent)
                            (integer-divide (shift-left 'inexact numerator (%fx- 0 exponent)) denominator)
                            (integer-divide numerator (shift-left 'inexact denominator exponent)))])
            (scaled->flonum quotient (not (eq? remainder 0)) exponent precision)))))

  (define (real->nearest-flonum x)
    (cond
      [(flonum? x) x]
      [(%ratnum? x)
       (let* ([numerator (ratnum-numerator x)]
              [size (ratio->flonum (integer-abs numerator) (ratnum-denominator x) significand-bits)])
         (if (integer-negative? numerator) (%fl- size) size))]
      [else (integer->flonum x)])))
