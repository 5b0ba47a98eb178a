;; The inverse trigonometric functions of flonums, each as the angle of a point.
;; Operands are trusted.
;;
;; The table and the polynomial were derived as those of `(scm numbers exponential)` were.
(library (scm numbers arctangent)
  (export flonum-atan flonum-atan2 flonum-asin flonum-acos pi half-pi)
  (import (scm intrinsics) (scm syntax derived) (scm numbers flonum) (scm numbers extended))

  ;; The high parts here are multiples of 2^-50, so that their sums and differences are exact.
  (define pi 3.141592653589793)
  (define half-pi 1.5707963267948966)
  (define half-pi-low 6.123233995736766e-17)

  ;; atan(j/32) for j from 0 to 32.
  (define arctangents
    '#(0.0 0.0 0.03123983343026815 1.2718109451069599e-16
       0.0624188099959575 -1.5420474151678852e-16 0.09347678115858926 2.0188234451767475e-16
       0.12435499454676169 -2.5292550468311415e-16 0.15499674192394064 3.426523229816613e-16
       0.1853479499956947 5.969184350010091e-17 0.215357699697738 5.59849672442657e-17
       0.24497866312686423 -7.256797122815228e-17 0.27416745111965923 -4.3582785627489883e-16
       0.30288486837497164 -2.330554328280327e-16 0.33109607670413244 -3.4101951776334076e-16
       0.3587706702705722 3.088733564861919e-17 0.3858826693980735 3.0134398348120857e-16
       0.4124104415973875 -1.8240997597148038e-16 0.43833655985795783 -2.494277030626541e-17
       0.46364760900080615 -3.281237377829614e-17 0.4883339510564051 4.3271597366073304e-16
       0.5123894603107377 -2.5462781472855804e-17 0.5358112379604636 1.069585067790331e-16
       0.558599315343562 4.38633579301471e-16 0.5807563535676703 9.660765868058498e-17
       0.6022873461349638 3.6257121475983097e-16 0.6231993299340663 -4.1736517099866167e-16
       0.6435011087932843 1.2685708751395994e-16 0.6632029927060934 -1.4178285110681214e-16
       0.6823165548747481 6.943223671560008e-18 0.7008544078844503 -1.308985648058738e-16
       0.7188299996216241 4.2261082140560565e-16 0.7362574289814283 -1.8730522844203674e-16
       0.7531512809621947 -3.57323842046729e-16 0.7695264804056583 -3.704991905602721e-17
       0.7853981633974483 3.061616997868383e-17))

  ;; Below this, the polynomial serves alone: a table entry would cancel too much.
  (define table-start 0.109375)

  ;; QUARTERS quarter turns plus SIGN times atan t, for the pair t from 0 to 1. With c the nearest
  ;; entry in the table, atan t = atan c + atan u, where u = (t - c) / (1 + t c).
  (define-syntax turn-by
    (syntax-rules ()
      [(_ quarters sign t t-low)
       (let* ([j (if (%fl<? t table-start) 0.0 (nearest-integer (%fl* t 32.0)))]
              [index (%fx* (flonum->fixnum j) 2)]
              [c (%fl* j 0.03125)]
              [u (%fl/ (%fl- t c) (%fl+ 1.0 (%fl* t c)))]
              [z (%fl* u u)]
              ;; (atan u - u) / u^3, in z = u^2 for z <= 0.012.
              [curve (polynomial z -0.33333333333333326 0.19999999999943488 -0.14285714230729832
                                 0.11111091530309458 -0.0908775270004728 0.0745699619921625)]
              ;; Near enough to 1 / (1 + t^2) for the low part of t.
              [slope (%fl- 1.0 (%fl* 0.5 t t))]
              [low (%fl+ (%vector-ref arctangents (%fx+ index 1))
                         (%fl* t-low slope)
                         (%fl* sign quarters half-pi-low))])
         (%fl+ (%fl+ (%fl* quarters half-pi) (%fl* sign (%vector-ref arctangents index)))
               (%fl* sign (%fl+ u (%fl+ low (%fl* u z curve))))))]))

  ;; The angle of a point whose coordinates have these pairs as magnitudes, in the upper half plane.
  (define-syntax upper-angle
    (syntax-rules ()
      [(_ y y-low x x-low left?)
       (let ([steep? (%fl>? y x)])
         (let-exact ([(t t-low) (ratio (if steep? x y) (if steep? x-low y-low) (if steep? y x) (if steep? y-low x-low))]
                     [quarters (cond [steep? 1.0] [left? 2.0] [else 0.0])]
                     [sign (if (eq? steep? left?) 1.0 -1.0)])
           (turn-by quarters sign t t-low)))]))

  ;; A ratio below this makes no difference to an angle, unless it is the angle.
  (define negligible 1e-20)

  (define (flonum-atan x)
    (let ([size (%flabs x)])
      (cond
        [(%fl<? size negligible) x]
        [(%fl<=? size 1.0) (copy-sign (turn-by 0.0 1.0 size 0.0) x)]
        [(%fl>? (%fl* size negligible) 1.0) (copy-sign half-pi x)]
        [(flonum-nan? x) x]
        [else (let-exact ([(t t-low) (ratio 1.0 0.0 size 0.0)])
                (copy-sign (turn-by 1.0 -1.0 t t-low) x))])))

  (define (flonum-atan2 y x)
    (let* ([height (%flabs y)] [width (%flabs x)] [slope (%fl/ height width)] [left? (flonum-sign-set? x)])
      (cond
        [(%fl<? negligible slope (%fl/ 1.0 negligible))
         ;; Exact products need room on both sides.
         (let* ([scale (power-of-two (cond [(%fl>? width 1e150) -600] [(%fl<? width 1e-150) 600] [else 0]))]
                [height (%fl* height scale)]
                [width (%fl* width scale)])
           (copy-sign (upper-angle height 0.0 width 0.0 left?) y))]
        [(%fl>? slope 1.0) (copy-sign half-pi y)]
        [(%fl<? slope 1.0) (copy-sign (if left? pi slope) y)]
        [(or (flonum-nan? x) (flonum-nan? y)) +nan.0]
        [(%flzero? y) (copy-sign (if left? pi 0.0) y)]
        [else (flonum-atan2 (copy-sign 1.0 y) (copy-sign 1.0 x))])))

  ;; Binds the pair sqrt(1 - x^2), for X below 1.
  (define-syntax with-other-side
    (syntax-rules ()
      [(_ x (side side-low) body)
       (let-exact ([(square square-low) (product x x)]
                   [(rough rough-low) (ordered-sum 1.0 (%fl- square))]
                   [(rest rest-low) (ordered-sum rough (%fl- rough-low square-low))]
                   [side (%flsqrt rest)]
                   [(back back-low) (product side side)]
                   [side-low (%fl/ (%fl+ (%fl- rest back back-low) rest-low) (%fl+ side side))])
         body)]))

  (define (flonum-asin x)
    (let ([size (%flabs x)])
      (cond
        [(%fl<? size negligible) x]
        [(%fl<? size 1.0) (with-other-side size (side side-low) (copy-sign (upper-angle size 0.0 side side-low #f) x))]
        [(%fl=? size 1.0) (copy-sign half-pi x)]
        [else +nan.0])))

  (define (flonum-acos x)
    (let ([size (%flabs x)] [left? (%flnegative? x)])
      (cond
        [(%fl<? size 1.0) (with-other-side size (side side-low) (upper-angle side side-low size 0.0 left?))]
        [(%fl=? size 1.0) (if left? pi 0.0)]
        [else +nan.0]))))
