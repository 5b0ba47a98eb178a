;; The sine, cosine and tangent of flonums. Operands are trusted.
;;
;; An angle is a whole number of quarter turns plus r, a pair of at most an eighth of a turn.
;; The constants and polynomials were derived as those of `(scm numbers exponential)` were.
(library (scm numbers trigonometric)
  (export flonum-sin flonum-cos flonum-tan)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers bignum) (scm numbers flonum) (scm numbers conversion) (scm numbers extended))

  ;;; Reduction

  (define eighth-turn 0.7853981633974483)
  (define quarters-per-radian 0.6366197723675814)

  ;; Pi/2 in three parts. The first two have 33 bits, so that their multiples up to 2^20 are exact.
  (define quarter-1 1.5707963267341256)
  (define quarter-2 6.077100506303966e-11)
  (define quarter-3 2.0222662487959506e-21)
  (define three-part-limit 1e6)
  ;; The three parts are not enough where less than this fraction of the angle is left.
  (define cancellation-limit 4e-18)

  ;; 2/pi in fixed point, far enough for the greatest flonum and the closest approach of any to a
  ;; quarter turn; and pi/2.
  (define quarters-per-radian-bits 1248)
  (define exact-quarters-per-radian
    #xa2f9836e4e441529fc2757d1f534ddc0db6295993c439041fe5163abdebbc561b7246e3a424dd2e006492eea09d1921cfe1deb1cb129a73ee88235f52ebb4484e99c7026b45f7e413991d639835339f49c845f8bbdf9283b1ff897ffde05980fef2f118b5a0a6d1f6d367ecf27cb09b74f463f669e5fea2d7527bac7ebe5f17b3d0739f78a5292ea6bfb5fb11f8d5d0856033046fc7b6babf0cfbc20)
  (define quarter-bits 128)
  (define exact-quarter #x1921fb54442d18469898cc51701b839a2)
  (define fraction-bits 160)

  ;; Reduces any finite X in integer arithmetic. Returns the quarter turns modulo 4, and r.
  (define (reduce-exactly x)
    (let* ([product (* (flonum-significand x) exact-quarters-per-radian)]
           [size (shift-right product (- quarters-per-radian-bits (flonum-exponent x) fraction-bits))]
           [within-turn (low-bits size (+ fraction-bits 2))]
           [quarters (if (%flnegative? x) (- within-turn) within-turn)]
           [nearest (shift-right (+ (shift-right quarters (- fraction-bits 1)) 1) 1)]
           [r (* (- quarters (shift-left 'sin nearest fraction-bits)) exact-quarter)]
           [high (integer->flonum r)]
           [low (integer->flonum (- r (flonum->exact high)))]
           [scale (power-of-two (- 0 fraction-bits quarter-bits))])
      (values nearest (%fl* high scale) (%fl* low scale))))

  ;; Defines a function by its value at QUARTERS quarter turns plus R + R-LOW. The usual path is
  ;; one piece of code, so that r stays in registers.
  (define-syntax define-periodic
    (syntax-rules ()
      [(_ (name x) near-zero (quarters r r-low) value)
       (begin
         (define (name x)
           (let ([size (%flabs x)])
             (cond
               [(%fl<? size 7e-9) near-zero]
               [(%fl<=? size eighth-turn) (let ([quarters 0] [r x] [r-low 0.0]) value)]
               [(%fl<? size three-part-limit)
                (let-exact ([k (nearest-integer (%fl* x quarters-per-radian))]
                            [(high low) (sum (%fl- x (%fl* k quarter-1)) (%fl* k (%fl- quarter-2)))]
                            [(r r-low) (ordered-sum high (%fl- low (%fl* k quarter-3)))]
                            [quarters (flonum->fixnum k)])
                  (if (%fl>? (%flabs r) (%fl* size cancellation-limit)) value (by-exact-reduction x)))]
               [else (by-exact-reduction x)])))
         (define (by-exact-reduction x)
           (if (flonum-finite? x)
               (let-values ([(quarters r r-low) (reduce-exactly x)]) value)
               +nan.0)))]))

  ;;; Near zero

  ;; (sin r - r + r^3/6) / r^5 and (cos r - 1 + r^2/2) / r^4, in z = r^2 for z <= 0.617.
  (define-syntax sine-curve
    (syntax-rules ()
      [(_ z) (polynomial z 0.008333333333333333 -0.00019841269841268963 2.755731922232348e-6
                         -2.50521072355461e-8 1.6058684226787002e-10 -7.595299302578682e-13)]))

  (define-syntax cosine-curve
    (syntax-rules ()
      [(_ z) (polynomial z 0.041666666666666664 -0.0013888888888887395 2.480158729876295e-5
                         -2.755731727031051e-7 2.087614597263508e-9 -1.1382611119025631e-11)]))

  (define-syntax sine-at
    (syntax-rules ()
      [(_ count r r-low)
       (let* ([quarters count]
              [z (%fl* r r)]
              [size (if (%fxeven? quarters)
                        (let ([cube (%fl* r z)])
                          (%fl+ r (%fl- (%fl+ (%fl* cube z (sine-curve z)) (%fl* r-low (%fl- 1.0 (%fl* 0.5 z))))
                                        (%fl* cube 0.16666666666666666))))
                        (let-exact ([(high low) (ordered-sum 1.0 (%fl* -0.5 z))])
                          (%fl+ high (%fl+ (%fl- low (%fl* r r-low)) (%fl* z z (cosine-curve z))))))])
         (if (%fxzero? (%fxand quarters 2)) size (%fl- size)))]))

  (define-periodic (flonum-sin x) x (quarters r r-low) (sine-at quarters r r-low))
  (define-periodic (flonum-cos x) 1.0 (quarters r r-low) (sine-at (%fx+ quarters 1) r r-low))
  (define-periodic (flonum-tan x) x (quarters r r-low) (tangent-at quarters r r-low))

  ;; The ratio of 6 sin r to 6 cos r, each as a pair. With r = a + b, where a has 17 bits (the
  ;; factor is 2^36 + 1), the leading terms 6a - a^3 and 6 - 3a^2 are exact.
  (define (tangent-at quarters r r-low)
    (define-syntax quotient-of
      (syntax-rules () [(_ part ...) (let-exact ([(high low) (ratio part ...)]) (%fl+ high low))]))
    (let-exact ([spread (%fl* r 68719476737.0)]
                [a (%fl- spread (%fl- spread r))]
                [b (%fl+ (%fl- r a) r-low)]
                [z (%fl* r r)]
                [six-z-squared (%fl* 6.0 z z)]
                [(s s-low) (ordered-sum (%fl* 6.0 a) (%fl- (%fl* a a a)))]
                [(sine sine-low)
                 (ordered-sum s (%fl+ s-low
                                      (%fl* b (%fl- 6.0 (%fl* 3.0 a r) (%fl* b b)))
                                      (%fl* six-z-squared r (sine-curve z))))]
                [(c c-low) (ordered-sum 6.0 (%fl* -3.0 a a))]
                [(cosine cosine-low)
                 (ordered-sum c (%fl+ c-low (%fl* -3.0 b (%fl+ a r)) (%fl* six-z-squared (cosine-curve z))))])
      (if (%fxeven? quarters)
          (quotient-of sine sine-low cosine cosine-low)
          (%fl- (quotient-of cosine cosine-low sine sine-low))))))
