;; The shortest decimal that reads back as a given flonum.
(library (scm numbers shortest)
  (export shortest-decimal exact-power-of-ten greatest-exact-power)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers bignum) (scm numbers divide) (scm numbers flonum) (scm numbers conversion))

  ;; The powers of ten that are flonums exactly.
  (define greatest-exact-power 22)
  (define (exact-power-of-ten power)
    (%vector-ref '#(1e0 1e1 1e2 1e3 1e4 1e5 1e6 1e7 1e8 1e9 1e10 1e11 1e12 1e13 1e14 1e15 1e16 1e17
                    1e18 1e19 1e20 1e21 1e22)
                 power))

  ;; The floor of the decimal logarithm of 2^POWER, or of three quarters of it.
  (define (decimal-exponent power three-quarters?)
    (flonum->fixnum
      (flonum-floor (%fl- (%fl* (%fixnum->flonum power) 0.30102999566398120)
                          (if three-quarters? 0.12493873660829995 0.0)))))

  ;; Returns an integer, which may end in zeros, and the power of ten to multiply it by. X is
  ;; positive and finite, has no more than PRECISION bits, and is to be read with that precision.
  ;;
  ;; No two decimals of 15 digits read as the same flonum, so one that reads as X is the answer;
  ;; and flonum arithmetic can both find it and check it.
  (define (shortest-decimal x precision)
    (let ([places (%fx- 13 (decimal-exponent (%fx- (biased-exponent x) exponent-bias) #f))])
      (if (and (%fx=? precision significand-bits) (%fx<=? 0 places greatest-exact-power))
          (let* ([scale (exact-power-of-ten places)] [digits (flonum-round (%fl* x scale))])
            (if (%fl=? (%fl/ digits scale) x)
                (values (flonum->exact digits) (%fx- 0 places))
                (search-interval x precision)))
          (search-interval x precision))))

  ;; What reads as X is an interval around it. Take as the unit the greatest power of ten that is
  ;; no wider: the interval then holds at least one whole number and at most one multiple of ten.
  ;; That multiple is the shortest if it is there, and otherwise the nearest whole number is.
  (define (search-interval x precision)
    (let* ([full (flonum-significand x)]
           [unused (positive-part (%fx- (magnitude-length full) precision))]
           [significand (shift-right full unused)]
           [exponent (%fx+ (flonum-exponent x) unused)]
           ;; Just below a power of two, flonums are twice as close.
           [lopsided? (and (%fx=? (trailing-zeros significand) (%fx- precision 1)) (%fx>? exponent least-exponent))]
           [power (decimal-exponent exponent lopsided?)]
           ;; A quarter of the gap to the next flonum, measured in units, is QUARTER / UNIT.
           [twos (%fx- (%fx- exponent 2) power)]
           [quarter (product-of-powers (%fx- 0 power) twos)]
           [unit (product-of-powers power (%fx- 0 twos))]
           [reach-up (* quarter 2)]
           [reach-down (if lopsided? quarter reach-up)])
      (let-values ([(whole fraction) (integer-divide (* (* significand 4) quarter) unit)])
        (define (within? distance reach)
          (if (even? significand) (<= distance reach) (< distance reach)))
        (define (fits-below? steps) (within? (+ (* steps unit) fraction) reach-down))
        (define (fits-above? steps) (within? (- (* steps unit) fraction) reach-up))
        (let ([last-digit (remainder whole 10)])
          (values (cond
                    [(fits-below? last-digit) (- whole last-digit)]
                    [(fits-above? (- 10 last-digit)) (+ whole (- 10 last-digit))]
                    [(and (fits-below? 0) (or (< (* fraction 2) unit) (not (fits-above? 1)))) whole]
                    [else (+ whole 1)])
                  power)))))

  (define (positive-part n) (if (%fxpositive? n) n 0))

  ;; 5^FIVES * 2^TWOS, leaving out a factor whose power is negative.
  (define (product-of-powers fives twos)
    (shift-left 'number->string (integer-expt 5 (positive-part fives)) (positive-part twos))))
