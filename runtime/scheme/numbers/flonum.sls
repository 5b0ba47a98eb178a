;; The anatomy of flonums, and rounding them to integers with no special instruction.
;; Operands are trusted.
(library (scm numbers flonum)
  (export
    significand-bits least-exponent least-normal exact-integer-limit
    flonum-nan? flonum-finite? flonum-infinite? flonum-integer? flonum-even? flonum-sign-set? flonum-eqv?
    copy-sign biased-exponent exponent-bias high-fraction-bits power-of-two flonum-scale
    flonum-round flonum-floor flonum-ceiling flonum-truncate
    fits-fixnum? flonum->fixnum)
  (import (scm intrinsics) (scm syntax derived) (scm layout))

  (define significand-bits 53)
  (define exponent-bias 1023)
  ;; How much of the fraction shares the high 32 bits with the sign and the exponent.
  (define high-fraction-bits 20)
  ;; The smallest flonum above zero is 2 to this power.
  (define least-exponent -1074)
  (define least-normal 2.2250738585072014e-308)
  ;; Every integer up to 2^53 is a flonum, and from 2^52 on every flonum is an integer.
  (define exact-integer-limit 9007199254740992.0)
  (define fraction-limit 4503599627370496.0)

  (define (flonum-nan? x) (not (%fl=? x x)))
  (define (flonum-finite? x) (%fl<? (%flabs x) +inf.0))
  (define (flonum-infinite? x) (%fl=? (%flabs x) +inf.0))
  (define (flonum-sign-set? x) (%word>=? (%flonum-high-bits x) (%word #x80000000)))

  (define (flonum-eqv? a b)
    (if (%fl=? a b)
        (eq? (flonum-sign-set? a) (flonum-sign-set? b))
        (and (flonum-nan? a) (flonum-nan? b))))

  (define (copy-sign magnitude sign)
    (if (flonum-sign-set? sign) (%fl- (%flabs magnitude)) (%flabs magnitude)))

  (define (biased-exponent x)
    (%word->fixnum (%word-and (%word-shift-right (%flonum-high-bits x) (%word high-fraction-bits)) (%word #x7ff))))

  ;; POWER is from -1022 to 1023.
  (define (power-of-two power)
    (%bits->flonum (%word-shift-left (%word (%fx+ power exponent-bias)) (%word high-fraction-bits)) (%word 0)))

  ;; X times 2 to any fixnum POWER. Going down, the first steps leave a number of ordinary size
  ;; normal, so that only the last one rounds.
  (define (flonum-scale x power)
    (cond
      [(%fx>? power 1023) (flonum-scale (%fl* x (power-of-two 1023)) (%fx- (if (%fx>? power 3000) 3000 power) 1023))]
      [(%fx<? power -1022) (flonum-scale (%fl* x (power-of-two -900)) (%fx+ (if (%fx<? power -3000) -3000 power) 900))]
      [else (%fl* x (power-of-two power))]))

  ;; Adding 2^52 pushes the fraction out of the significand, rounding to even.
  (define (round-magnitude x)
    (if (%fl<? x fraction-limit) (%fl- (%fl+ x fraction-limit) fraction-limit) x))

  (define (floor-magnitude x)
    (let ([nearest (round-magnitude x)])
      (if (%fl>? nearest x) (%fl- nearest 1.0) nearest)))

  (define (ceiling-magnitude x)
    (let ([nearest (round-magnitude x)])
      (if (%fl<? nearest x) (%fl+ nearest 1.0) nearest)))

  ;; Zeros and NaNs are their own roundings.
  (define-syntax define-rounding
    (syntax-rules ()
      [(_ name of-positive of-negative)
       (define (name x)
         (cond
           [(%flpositive? x) (of-positive x)]
           [(%flnegative? x) (%fl- (of-negative (%fl- x)))]
           [else x]))]))

  (define-rounding flonum-round round-magnitude round-magnitude)
  (define-rounding flonum-floor floor-magnitude ceiling-magnitude)
  (define-rounding flonum-ceiling ceiling-magnitude floor-magnitude)
  (define-rounding flonum-truncate floor-magnitude floor-magnitude)

  (define (flonum-integer? x)
    (let ([size (%flabs x)])
      (%flzero? (%fl- (round-magnitude size) size))))

  ;; X is an integer.
  (define (flonum-even? x)
    (flonum-integer? (%fl* x 0.5)))

  (define (fits-fixnum? x)
    (%fl<? (%flabs x) (%fl- (%fixnum->flonum most-negative-fixnum))))

  ;; Truncates an X that fits.
  (define (flonum->fixnum x)
    (%word->fixnum (%flonum->word x))))
