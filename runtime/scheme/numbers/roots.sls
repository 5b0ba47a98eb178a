;; Square roots. They need no elementary function, so programs that use them link none.
(library (scm numbers roots)
  (export exact-integer-sqrt sqrt flonum-hypot)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers failures) (scm numbers predicates) (scm numbers bignum)
    (scm numbers rational) (scm numbers flonum) (scm numbers conversion) (scm numbers generic))

  (define (exact-integer-sqrt n)
    (unless (and (exact-integer? n) (not (negative? n)))
      (assertion-violation 'exact-integer-sqrt "not an exact integer of at least zero" n))
    (integer-sqrt n))

  ;; Returns the root and the remainder. The root of the leading half of N has half the bits
  ;; right, and one step of Newton's method then overshoots by at most one.
  (define (integer-sqrt n)
    (let* ([root (if (fixnum? n)
                     (flonum->fixnum (%flsqrt (%fixnum->flonum n)))
                     (let* ([bits (div (- (magnitude-length n) 1) 4)]
                            [rough (integer-root (shift-right n (* bits 2)))])
                       (+ (shift-left 'sqrt rough (- bits 1)) (quotient (shift-right n (+ bits 1)) rough))))]
           [rest (- n (* root root))])
      (if (negative? rest)
          (values (- root 1) (+ rest root root -1))
          (values root rest))))

  (define (integer-root n)
    (let-values ([(root rest) (integer-sqrt n)]) root))

  (define (perfect-root n)
    (let-values ([(root rest) (integer-sqrt n)]) (and (eq? rest 0) root)))

  ;; The root of an exact Q, at least zero, if that is rational.
  (define (exact-root q)
    (let* ([above (perfect-root (exact-numerator q))] [below (and above (perfect-root (exact-denominator q)))])
      (and below (if (eq? below 1) above (make-ratnum above below)))))

  ;; The flonum nearest to an irrational root, even of a Q beyond the range of flonums.
  (define (rounded-root q)
    (let ([above (exact-numerator q)] [below (exact-denominator q)])
      (if (and (eq? below 1) (exactly-flonum? above))
          (%flsqrt (integer->flonum above))
          (let* ([exponent (- (div (- (magnitude-length above) (magnitude-length below)) 2) significand-bits 2)]
                 [scaled (if (negative? exponent)
                             (shift-left 'sqrt above (* exponent -2))
                             (shift-right above (* exponent 2)))])
            (scaled->flonum (integer-root (quotient scaled below)) #t exponent significand-bits)))))

  (define (sqrt z)
    (if (and (flonum? z) (%fl>=? z 0.0)) (%flsqrt z) (other-sqrt z)))

  (define (other-sqrt z)
    (check-number 'sqrt z)
    (cond
      [(%compnum? z)
       (let ([x (compnum-real z)] [y (compnum-imaginary z)])
         (if (flonum? x) (flonum-complex-sqrt x y) (exact-complex-sqrt x y)))]
      [(negative? z) (rectangular 0 (sqrt (- z)))]
      [(flonum? z) z]
      [else (or (exact-root z) (rounded-root z))]))

  ;; The root's parts are those of (|z| + x)/2 and (|z| - x)/2, and their product is y/2.
  (define (exact-complex-sqrt x y)
    (let* ([size (exact-root (+ (* x x) (* y y)))] [real (and size (exact-root (* (+ size x) 1/2)))])
      (if real
          (make-compnum real (generic/ y (* real 2)))
          (flonum-complex-sqrt (real->nearest-flonum x) (real->nearest-flonum y)))))

  ;; Takes the root of whichever sum does not cancel, and divides for the other part.
  (define (flonum-complex-sqrt x y)
    (define (rescaled twos)
      (* (flonum-complex-sqrt (flonum-scale x (* twos -2)) (flonum-scale y (* twos -2))) (power-of-two twos)))
    (let ([size (%fl+ (%flabs x) (%flabs y))])
      (cond
        [(flonum-infinite? y) (make-compnum +inf.0 y)]
        [(%flzero? size) (make-compnum 0.0 y)]
        [(and (%fl>? size 1e307) (flonum-finite? x)) (rescaled 1)]
        [(%fl<? size 1e-290) (rescaled -100)]
        [else
         (let* ([greater (%flsqrt (%fl* 0.5 (%fl+ (%flabs x) (flonum-hypot x y))))]
                [lesser (%fl/ y (%fl+ greater greater))])
           (if (%flnegative? x)
               (make-compnum (%flabs lesser) (copy-sign greater y))
               (make-compnum greater lesser)))])))

  ;; The root of x^2 + y^2, with no overflow or underflow on the way.
  (define (flonum-hypot x y)
    (define (at-scale scale)
      (let ([x (%fl* x scale)] [y (%fl* y scale)])
        (%fl/ (%flsqrt (%fl+ (%fl* x x) (%fl* y y))) scale)))
    (let ([size (%fl+ (%flabs x) (%flabs y))])
      (cond
        [(%fl<? 1e-140 size 1e140) (at-scale 1.0)]
        [(or (flonum-infinite? x) (flonum-infinite? y)) +inf.0]
        [else (at-scale (power-of-two (if (%fl<? size 1.0) 600 -600)))]))))
