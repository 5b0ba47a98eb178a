;; The exponential, the logarithm and powers of flonums. Operands are trusted.
;;
;; Tables and constants are the true values, computed to 300 bits and split into a high and a low
;; part. Each polynomial interpolates the function named beside it at the Chebyshev nodes of the
;; stated interval, which is close to the best fit, and its coefficients are rounded to nearest.
(library (scm numbers exponential)
  (export flonum-exp flonum-log flonum-log-base flonum-expt scaled-log log-one-plus)
  (import (scm intrinsics) (scm syntax derived) (scm numbers flonum) (scm numbers extended))

  ;; The high parts are multiples of 2^-42, so that their products with exponents are exact.
  (define log-2-high 0.6931471805598903)
  (define log-2-low 5.497923018708371e-14)
  (define step-high 0.021660849392446835)
  (define step-low 5.145609244655338e-14)
  (define steps-per-unit 46.16624130844683)

  ;; 2^(j/32) for j from 0 to 31.
  (define powers-of-two
    '#(1.0 0.0 1.0218971486541166 5.109225028973444e-17
       1.0442737824274138 8.551889705537965e-17 1.0671404006768237 -7.899853966841582e-17
       1.0905077326652577 -3.046782079812471e-17 1.1143867425958924 1.0410278456845571e-16
       1.1387886347566916 8.912812676025408e-17 1.1637248587775775 3.8292048369240935e-17
       1.189207115002721 3.982015231465646e-17 1.215247359980469 -7.712630692681488e-17
       1.241857812073484 4.658027591836937e-17 1.2690509571917332 2.667932131342186e-18
       1.2968395546510096 2.5382502794888315e-17 1.3252366431597413 -2.8587312100388614e-17
       1.3542555469368927 7.70094837980299e-17 1.383909881963832 -6.770511658794786e-17
       1.4142135623730951 -9.667293313452913e-17 1.4451808069770467 -3.0237581349939873e-17
       1.4768261459394993 -3.483994556892796e-17 1.5091644275934228 -1.016455327754295e-16
       1.5422108254079407 7.949834809697621e-17 1.5759808451078865 -1.0136916471278304e-17
       1.6104903319492543 2.4707192569797888e-17 1.645755478153965 -1.0125679913674773e-16
       1.681792830507429 8.199010020581497e-17 1.718619298122478 -1.851380418263111e-17
       1.7562521603732995 2.960140695448873e-17 1.7947090750031072 1.8227458427912087e-17
       1.8340080864093424 3.283107224245627e-17 1.8741676341103 -6.122763413004143e-17
       1.9152065613971474 -1.0619946056195963e-16 1.9571441241754002 8.960767791036668e-17))

  ;; log(j/64) for j from 45 to 91; the high parts are multiples of 2^-42.
  (define first-center 45)
  (define logarithms
    '#(-0.35222059358943625 8.414918193489195e-14 -0.33024168687052224 -5.4612144489920215e-14
       -0.30873548164959175 -2.1522127491642888e-14 -0.28768207245184385 6.292357389008195e-14
       -0.2670627852489815 -6.371947269815667e-14 -0.2468600779316148 8.899851356560444e-14
       -0.22705745063535687 1.078736749871691e-14 -0.20763936477828793 4.3425422595242564e-14
       -0.18859116980752333 -2.6693431578015818e-14 -0.16989903679541385 1.6376276414097503e-14
       -0.151549898127314 1.1307104809870373e-13 -0.13353139262449076 -3.1859736349078334e-14
       -0.11583181552509814 -2.3568822182038756e-14 -0.09844007281321865 -3.3871241029241416e-14
       -0.08134563945395712 4.713370778300984e-15 -0.0645385211375924 2.1225608044809997e-14
       -0.04800921918626955 -9.106054379130929e-14 -0.03174869831468641 1.0610652735224087e-13
       -0.01574835696806076 -7.840703382506278e-14 0.0 0.0
       0.015504186535963527 1.7274567499706107e-15 0.03077165866670839 4.529814257790929e-14
       0.0458095360313564 -6.219834199475792e-14 0.06062462181648698 -5.213620639136504e-14
       0.07522342123752424 6.329065958724544e-14 0.08961215868976069 -7.355770219435029e-14
       0.10379679368156758 7.598636597194141e-14 0.11778303565643 -4.654729747598445e-14
       0.13157635778861732 1.0195735223708473e-13 0.14518200984457508 -7.718001336828099e-14
       0.15860503017665906 -2.0472357800461955e-14 0.17185025692674571 -8.649239607212071e-14
       0.18492233849406148 -4.9485167661250996e-14 0.19782574332998593 -6.604544877082384e-14
       0.21056476910735 -3.6507188831790577e-16 0.22314355131425145 -4.169796584527195e-14
       0.23556607131286 -9.30945949519689e-14 0.2478361639045943 -1.3029797173308663e-14
       0.25995752443691345 1.2621729398885316e-14 0.2719337154835557 8.604306772808733e-14
       0.28376817313073843 -9.3834172236637e-14 0.2954642128938758 -3.993416384387844e-14
       0.30702503529482783 8.403156304792425e-14 0.31845373111855224 -1.7625431312172662e-14
       0.32975328637257917 -1.1118671389559323e-13 0.34092658697068146 -8.82452633212564e-14
       0.35197642315711164 6.654491643324795e-14))

  (define (high-entry table index) (%vector-ref table (%fx* index 2)))
  (define (low-entry table index) (%vector-ref table (%fx+ (%fx* index 2) 1)))

  ;;; The exponential

  ;; Beyond this either way, the exponential is infinite or zero.
  (define exp-limit 746.0)

  ;; With a step of (log 2)/32, x is k steps and a small r, so e^x is 2^(k/32) e^r.
  (define-syntax exp-of-sum
    (syntax-rules ()
      [(_ x x-low)
       (let* ([steps (nearest-integer (%fl* x steps-per-unit))]
              [k (flonum->fixnum steps)]
              [r (%fl+ (%fl- x (%fl* steps step-high)) (%fl- x-low (%fl* steps step-low)))]
              ;; (e^r - 1 - r) / r^2 for |r| <= 0.0109.
              [curve (polynomial r 0.5 0.16666666666579144 0.04166666666655726 0.00833336280014783
                                 0.0013888925722394855)]
              [high (high-entry powers-of-two (%fxmod k 32))]
              [low (low-entry powers-of-two (%fxmod k 32))]
              [scaled (%fl+ high (%fl+ low (%fl* high (%fl+ r (%fl* r r curve)))))]
              [power (%fxdiv k 32)])
         (if (%fx<? -1022 power 1023) (%fl* scaled (power-of-two power)) (flonum-scale scaled power)))]))

  (define (exp-out-of-range x)
    (if (%flnegative? x) 0.0 (%fl* x +inf.0)))

  (define (flonum-exp x)
    (if (%fl<? (%flabs x) exp-limit) (exp-of-sum x 0.0) (exp-out-of-range x)))

  ;;; The logarithm

  ;; The high 32 bits of the square root of one half.
  (define-syntax root-half-bits (identifier-syntax #x3fe6a09e))

  ;; Writes the normal number X times 2^TWOS as 2^k c (1 + r), where c is a multiple of 1/64 within
  ;; a factor of root 2 of 1. Binds log(2^k c) as BASE + BASE-LOW, and r both rounded and as
  ;; R-HIGH + R-LOW, where R-HIGH has 26 bits.
  (define-syntax with-log-reduction
    (syntax-rules ()
      [(_ (x twos) (base base-low r r-high r-low) body)
       (let* ([bits (%flonum-high-bits x)]
              [octave (%word-shift-right-signed (%word- bits (%word root-half-bits)) (%word high-fraction-bits))]
              [m (%bits->flonum (%word- bits (%word-shift-left octave (%word high-fraction-bits)))
                                (%flonum-low-bits x))]
              [k (%fixnum->flonum (%fx+ (%word->fixnum octave) twos))]
              [j (nearest-integer (%fl* m 64.0))]
              [index (%fx- (flonum->fixnum j) first-center)]
              [c (%fl* j 0.015625)]
              [inverse (%fl/ 64.0 j)]
              [base (%fl+ (%fl* k log-2-high) (high-entry logarithms index))]
              [base-low (%fl+ (%fl* k log-2-low) (low-entry logarithms index))]
              [offset (%fl- m c)]
              [r (%fl* offset inverse)]
              [r-high (upper-half r)]
              [r-low (%fl* (%fl- offset (%fl* r-high c)) inverse)])
         body)]))

  ;; Multiplying by 2 to this power makes any subnormal number normal.
  (define subnormal-lift 54)

  (define (flonum-log x) (scaled-log x 0))

  ;; The logarithm of X times 2^TWOS.
  (define (scaled-log x twos)
    (cond
      [(and (%fl>=? x least-normal) (%fl<? x +inf.0))
       (with-log-reduction (x twos) (base base-low r r-high r-low)
         (let-exact ([(high low) (ordered-sum base r-high)]
                     ;; (log(1 + r) - r) / r^2 for |r| <= 0.0112.
                     [curve (polynomial r -0.5 0.33333333333335735 -0.2500000000000216 0.19999999846993433
                                        -0.1666666652896033 0.14288153709777718 -0.12502195486873396)])
           (%fl+ high (%fl+ (%fl+ low r-low base-low) (%fl* r r curve)))))]
      [(%flzero? x) -inf.0]
      [(%flnegative? x) +nan.0]
      [(%fl<? x least-normal) (scaled-log (%fl* x (power-of-two subnormal-lift)) (%fx- twos subnormal-lift))]
      [else x]))

  ;; Binds the logarithm of a positive, finite number as a pair good to about 66 bits.
  (define-syntax with-extended-log
    (syntax-rules ()
      [(_ number (high low) body)
       (let* ([subnormal? (%fl<? number least-normal)]
              [x (%fl* number (if subnormal? (power-of-two subnormal-lift) 1.0))]
              [twos (if subnormal? (%fx- 0 subnormal-lift) 0)])
         (with-log-reduction (x twos) (base base-low r r-high r-low)
           (let-exact ([(linear linear-low) (ordered-sum base r-high)]
                       [(square square-low) (ordered-sum linear (%fl* -0.5 r-high r-high))]
                       [of-r-low (%fl* r-low (%fl- 1.0 (%fl* 0.5 (%fl+ r r-high))))]
                       ;; (log(1 + r) - r + r^2/2) / r^3 for |r| <= 0.0112.
                       [curve (polynomial r 0.3333333333333333 -0.25 0.20000000000004486 -0.1666666666667078
                                          0.142857141068711 -0.12499999836060006 0.11113392171286475
                                          -0.10002090975790925)]
                       [rest (%fl+ linear-low square-low base-low of-r-low (%fl* r r r curve))]
                       [(high low) (ordered-sum square rest)])
             body)))]))

  ;; Dividing extended logarithms makes the logarithm of 1000 to the base 10 exactly 3.
  (define (flonum-log-base x base)
    (if (and (%fl<? 0.0 x +inf.0) (%fl<? 0.0 base +inf.0) (not (%fl=? base 1.0)))
        (with-extended-log x (a a-low)
          (with-extended-log base (b b-low)
            (let-exact ([(high low) (ratio a a-low b b-low)])
              (%fl+ high low))))
        (%fl/ (flonum-log x) (flonum-log base))))

  ;; log(1 + x), corrected for what rounding the sum loses.
  (define (log-one-plus x)
    (let-exact ([(high low) (sum 1.0 x)])
      (if (and (%fl<? 0.0 high +inf.0) (not (%flzero? low)))
          (%fl+ (flonum-log high) (%fl/ low high))
          (flonum-log high))))

  ;;; Powers, with the special cases of IEEE 754

  (define (flonum-expt x y)
    (cond
      [(%fl=? y 2.0) (%fl* x x)]
      [(or (%flzero? y) (%fl=? x 1.0)) 1.0]
      [(or (flonum-nan? x) (flonum-nan? y)) +nan.0]
      [(%fl<? 0.0 x +inf.0) (positive-expt x y)]
      [(not (flonum-sign-set? x)) (if (eq? (%flzero? x) (%flnegative? y)) +inf.0 0.0)]
      [(flonum-integer? y)
       (let ([size (flonum-expt (%fl- x) y)]) (if (flonum-even? y) size (%fl- size)))]
      [(or (flonum-infinite? y) (flonum-infinite? x) (%flzero? x)) (flonum-expt (%fl- x) y)]
      [else +nan.0]))

  (define (positive-expt x y)
    (with-extended-log x (log log-low)
      (if (%fl<? (%flabs (%fl* y log)) exp-limit)
          (let-exact ([(high low) (product y log)])
            (exp-of-sum high (%fl+ low (%fl* y log-low))))
          (exp-out-of-range (%fl* y log))))))
