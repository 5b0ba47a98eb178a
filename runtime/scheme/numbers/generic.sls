;; Where compiled arithmetic goes when its operands or its result are not fixnums.
;;
;; Each entry point deals with flonums itself, since they are the commonest case, and hands the
;; rest to a procedure that dispatches on the whole tower.
(library (scm numbers generic)
  (export
    generic+ generic- generic* generic/ generic-negate
    generic-quotient generic-remainder generic-modulo generic-div generic-mod
    generic-bitwise-and generic-bitwise-ior generic-bitwise-xor generic-bitwise-not
    generic= generic< generic<= generic> generic>= generic-eqv?
    generic-zero? generic-positive? generic-negative? generic-even? generic-odd?
    rectangular real-of imaginary-of)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers failures) (scm numbers predicates)
    (scm numbers bignum) (scm numbers divide) (scm numbers logic) (scm numbers rational)
    (scm numbers flonum) (scm numbers conversion) (scm numbers quotients))

  ;;; Sums, products and ratios

  (define-syntax define-arithmetic
    (syntax-rules ()
      [(_ name who on-flonums on-integers on-rationals on-complexes)
       (begin
         (define (name a b)
           (cond
             [(flonum? a)
              (cond
                [(flonum? b) (on-flonums a b)]
                [(fixnum? b) (on-flonums a (%fixnum->flonum b))]
                [else (on-others a b)])]
             [(and (flonum? b) (fixnum? a)) (on-flonums (%fixnum->flonum a) b)]
             [(and (exact-integer? a) (exact-integer? b)) (on-integers a b)]
             [else (on-others a b)]))
         (define (on-others a b)
           (check-number 'who a)
           (check-number 'who b)
           (cond
             [(or (%compnum? a) (%compnum? b)) (on-complexes a b)]
             [(flonum? a) (mixed (lambda (b a) (name a b)) b a)]
             [(flonum? b) (mixed name a b)]
             [else (on-rationals a b)])))]))

  (define-arithmetic generic+ + %fl+ integer+ rational+ complex+)
  (define-arithmetic generic- - %fl- integer- rational- complex-)
  (define-arithmetic generic* * %fl* integer* rational* complex*)
  (define-arithmetic generic/ / %fl/ exact/ exact/ complex/)

  (define (rational- a b) (rational+ a (- b)))

  (define (exact/ a b)
    (if (eq? b 0) (division-by-zero '/ a b) (rational/ a b)))

  ;; Combines a bignum or ratnum with a flonum. One beyond the range of flonums must not pass for
  ;; an infinity or a zero, since the result may well be in range.
  (define (mixed operate exact inexact)
    (let ([rounded (real->nearest-flonum exact)])
      (cond
        [(and (flonum-finite? rounded) (%fl>=? (%flabs rounded) least-normal)) (operate rounded inexact)]
        [(and (flonum-finite? inexact) (not (%flzero? inexact)))
         (real->nearest-flonum (operate exact (flonum->exact inexact)))]
        [else
         (let ([result (operate rounded inexact)])
           (if (flonum-nan? result) (operate (copy-sign 1.0 rounded) inexact) result))])))

  (define (generic-negate x)
    (cond
      [(flonum? x) (%fl- x)]
      [(exact-integer? x) (integer- 0 x)]
      [(%ratnum? x) (make-ratnum (- (ratnum-numerator x)) (ratnum-denominator x))]
      [(%compnum? x) (make-compnum (- (compnum-real x)) (- (compnum-imaginary x)))]
      [else (not-a-number '- x)]))

  ;;; Complex numbers. A real operand has no imaginary part to disturb a zero's sign or an infinity.

  (define (real-of z) (if (%compnum? z) (compnum-real z) z))
  (define (imaginary-of z) (if (%compnum? z) (compnum-imaginary z) 0))

  (define (rectangular x y)
    (cond
      [(eq? y 0) x]
      [(or (flonum? x) (flonum? y)) (make-compnum (real->nearest-flonum x) (real->nearest-flonum y))]
      [else (make-compnum x y)]))

  (define (complex+ a b)
    (rectangular (generic+ (real-of a) (real-of b))
                 (cond
                   [(not (%compnum? a)) (compnum-imaginary b)]
                   [(not (%compnum? b)) (compnum-imaginary a)]
                   [else (generic+ (compnum-imaginary a) (compnum-imaginary b))])))

  (define (complex- a b)
    (rectangular (generic- (real-of a) (real-of b))
                 (cond
                   [(not (%compnum? a)) (generic-negate (compnum-imaginary b))]
                   [(not (%compnum? b)) (compnum-imaginary a)]
                   [else (generic- (compnum-imaginary a) (compnum-imaginary b))])))

  (define (complex* a b)
    (let ([p (real-of a)] [q (imaginary-of a)] [r (real-of b)] [s (imaginary-of b)])
      (cond
        [(eq? q 0) (rectangular (* p r) (* p s))]
        [(eq? s 0) (rectangular (* p r) (* q r))]
        [(and (flonum? p) (flonum? r))
         (make-compnum (%fl- (%fl* p r) (%fl* q s)) (%fl+ (%fl* p s) (%fl* q r)))]
        [else (rectangular (- (* p r) (* q s)) (+ (* p s) (* q r)))])))

  (define (complex/ a b)
    (let ([p (real-of a)] [q (imaginary-of a)] [r (real-of b)] [s (imaginary-of b)])
      (cond
        [(and (eq? b 0) (not (flonum? p))) (division-by-zero '/ a b)]
        [(eq? s 0) (rectangular (generic/ p r) (generic/ q r))]
        [(or (flonum? p) (flonum? r))
         (flonum-complex/ (real->nearest-flonum p) (real->nearest-flonum q)
                          (real->nearest-flonum r) (real->nearest-flonum s))]
        [else (generic/ (complex* a (make-compnum r (- s))) (+ (* r r) (* s s)))])))

  ;; Smith's method: dividing through by the greater of R and S avoids squaring them.
  (define (flonum-complex/ p q r s)
    (cond
      [(%fl<? (%flabs r) (%flabs s)) (flonum-complex/ q (%fl- p) s (%fl- r))]
      [(%flzero? s) (make-compnum (%fl/ p r) (%fl/ q r))]
      [(%fl<? 1e307 (%flabs r) +inf.0) (flonum-complex/ (%fl* p 0.25) (%fl* q 0.25) (%fl* r 0.25) (%fl* s 0.25))]
      [else
       (let* ([slope (%fl/ s r)] [scale (%fl+ r (%fl* s slope))])
         (make-compnum (%fl/ (%fl+ p (%fl* q slope)) scale) (%fl/ (%fl- q (%fl* p slope)) scale)))]))

  ;;; Integer division

  (define (exact-division? a b)
    (and (exact-integer? a) (exact-integer? b) (not (eq? b 0))))

  (define (checked-truncation who a b)
    (check-integer who a)
    (check-integer who b)
    (check-division who a b)
    (truncated-division a b))

  (define (generic-quotient a b)
    (if (exact-division? a b)
        (integer-quotient a b)
        (let-values ([(quotient remainder) (checked-truncation 'quotient a b)]) quotient)))

  (define (checked-remainder who a b)
    (if (exact-division? a b)
        (integer-remainder a b)
        (let-values ([(quotient remainder) (checked-truncation who a b)]) remainder)))

  (define (generic-remainder a b) (checked-remainder 'remainder a b))

  (define (generic-modulo a b)
    (let ([rest (checked-remainder 'modulo a b)])
      (cond
        [(zero? rest) (if (flonum? rest) 0.0 0)]
        [(eq? (negative? rest) (negative? b)) rest]
        [else (+ rest b)])))

  (define (generic-div a b)
    (check-division 'div a b)
    (let-values ([(quotient remainder) (euclidean-division a b)]) quotient))

  (define (generic-mod a b)
    (cond
      [(exact-division? a b)
       (let ([rest (integer-remainder a b)])
         (if (integer-negative? rest) (+ rest (integer-abs b)) rest))]
      [else
       (check-division 'mod a b)
       (let-values ([(quotient remainder) (euclidean-division a b)]) remainder)]))

  ;;; Bitwise operations

  (define-syntax define-bitwise
    (syntax-rules ()
      [(_ name who operate)
       (define (name a b)
         (check-exact-integer 'who a)
         (check-exact-integer 'who b)
         (operate a b))]))

  (define-bitwise generic-bitwise-and bitwise-and integer-and)
  (define-bitwise generic-bitwise-ior bitwise-ior integer-ior)
  (define-bitwise generic-bitwise-xor bitwise-xor integer-xor)

  (define (generic-bitwise-not n)
    (check-exact-integer 'bitwise-not n)
    (integer- -1 n))

  ;;; Comparison, which is exact whatever the operands, and so transitive

  ;; A fixnum with the sign of A - B, or #f if either is a NaN.
  (define (compare who a b)
    (define (against-flonum exact x)
      (cond
        [(flonum-finite? x) (rational-compare exact (flonum->exact x))]
        [(flonum-nan? x) #f]
        [(%flpositive? x) -1]
        [else 1]))
    (cond
      [(and (exact-integer? a) (exact-integer? b)) (integer-compare a b)]
      [(not (real? a)) (not-a-real who a)]
      [(not (real? b)) (not-a-real who b)]
      [(flonum? b) (against-flonum a b)]
      [(flonum? a) (let ([order (against-flonum b a)]) (and order (%fx- 0 order)))]
      [else (rational-compare a b)]))

  (define-syntax define-comparison
    (syntax-rules ()
      [(_ (name a b) on-flonums otherwise)
       (define (name a b)
         (cond
           [(and (flonum? a) (flonum? b)) (on-flonums a b)]
           [(and (flonum? a) (short-fixnum? b)) (on-flonums a (%fixnum->flonum b))]
           [(and (flonum? b) (short-fixnum? a)) (on-flonums (%fixnum->flonum a) b)]
           [else otherwise]))]))

  (define-syntax define-ordering
    (syntax-rules ()
      [(_ name who on-flonums on-fixnums)
       (define-comparison (name a b) on-flonums
         (let ([order (compare 'who a b)]) (and order (on-fixnums order 0))))]))

  (define-ordering generic< < %fl<? %fx<?)
  (define-ordering generic<= <= %fl<=? %fx<=?)
  (define-ordering generic> > %fl>? %fx>?)
  (define-ordering generic>= >= %fl>=? %fx>=?)

  (define-comparison (generic= a b) %fl=?
    (cond
      [(not (number? a)) (not-a-number '= a)]
      [(not (number? b)) (not-a-number '= b)]
      [(or (%compnum? a) (%compnum? b))
       (and (= (real-of a) (real-of b)) (= (imaginary-of a) (imaginary-of b)))]
      [(or (flonum? a) (flonum? b)) (eq? (compare '= a b) 0)]
      [else (eqv? a b)]))

  (define (generic-eqv? a b)
    (cond
      [(flonum? a) (and (flonum? b) (flonum-eqv? a b))]
      [(%bignum? a) (and (%bignum? b) (eq? (integer-compare a b) 0))]
      [(%ratnum? a)
       (and (%ratnum? b)
            (eqv? (ratnum-numerator a) (ratnum-numerator b))
            (eqv? (ratnum-denominator a) (ratnum-denominator b)))]
      [(%compnum? a)
       (and (%compnum? b)
            (eqv? (compnum-real a) (compnum-real b))
            (eqv? (compnum-imaginary a) (compnum-imaginary b)))]
      [else (eq? a b)]))

  ;;; Signs and parity

  (define (generic-zero? z)
    (cond
      [(flonum? z) (%flzero? z)]
      [(%compnum? z) (and (zero? (compnum-real z)) (zero? (compnum-imaginary z)))]
      [else (check-number 'zero? z) (eq? z 0)]))

  (define (exact-sign who x)
    (check-real who x)
    (integer-compare (exact-numerator x) 0))

  (define (generic-positive? x)
    (if (flonum? x) (%flpositive? x) (%fxpositive? (exact-sign 'positive? x))))

  (define (generic-negative? x)
    (if (flonum? x) (%flnegative? x) (%fxnegative? (exact-sign 'negative? x))))

  (define (checked-even? who n)
    (check-integer who n)
    (cond
      [(fixnum? n) (%fxeven? n)]
      [(flonum? n) (flonum-even? n)]
      [else (%word-zero? (%word-and (digit-ref n 0) (%word 1)))]))

  (define (generic-even? n) (checked-even? 'even? n))
  (define (generic-odd? n) (not (checked-even? 'odd? n))))
