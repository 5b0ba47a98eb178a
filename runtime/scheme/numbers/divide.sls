;; Division and greatest common divisors of exact integers. Operands are trusted.
(library (scm numbers divide)
  (export integer-divide integer-quotient integer-remainder integer-gcd)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (only (scm allocate) allocate-bignum)
    (scm atomic digits) (scm numbers representation) (scm numbers bignum))

  ;; Long division is faster while the divisor or the quotient has fewer digits than this.
  (define recursion-threshold 80)

  (define (signs-differ? a b)
    (not (eq? (integer-negative? a) (integer-negative? b))))

  (define (with-sign-of n magnitude)
    (if (integer-negative? n) (- magnitude) magnitude))

  ;; Returns the truncated quotient and the remainder. B is not zero.
  (define (integer-divide a b)
    (cond
      [(not (fixnum? b))
       (let ([wide (widen a)])
         (cond
           [(%fxnegative? (compare-magnitudes wide b)) (values 0 a)]
           [(or (%fx<? (bignum-size b) recursion-threshold)
                (%fx<? (%fx- (bignum-size wide) (bignum-size b)) recursion-threshold))
            (long-division wide b)]
           [else
            (let-values ([(quotient remainder) (recursive-division (integer-abs a) (integer-abs b))])
              (values (if (signs-differ? a b) (- quotient) quotient) (with-sign-of a remainder)))]))]
      [(not (fixnum? a))
       (let* ([quotient (allocate-bignum (bignum-size a))] [remainder (divide-by-fixnum! quotient a b)])
         (values (normalize! quotient (signs-differ? a b)) (with-sign-of a remainder)))]
      [(eq? b -1) (values (- a) 0)]
      [else (let ([quotient (%fxquotient a b)]) (values quotient (%fx- a (%fx* quotient b))))]))

  (define (integer-quotient a b)
    (if (eq? b 1)
        a
        (let-values ([(quotient remainder) (integer-divide a b)]) quotient)))

  (define (integer-remainder a b)
    (if (and (fixnum? b) (not (fixnum? a)))
        (with-sign-of a (divide-by-fixnum! #f a b))
        (let-values ([(quotient remainder) (integer-divide a b)]) remainder)))

  (define (long-division a b)
    (let* ([size (bignum-size b)]
           [shift (%fx- (%fx* size word-bits) (magnitude-length b))]
           [dividend (allocate-bignum (%fx+ (bignum-size a) 1))]
           [divisor (allocate-bignum size)]
           [quotient (allocate-bignum (%fx- (bignum-size dividend) size))])
      (shift-magnitude-left! dividend a 0 shift)
      (shift-magnitude-left! divisor b 0 shift)
      (divide-magnitudes! quotient dividend divisor)
      (set-bignum-length! dividend size)
      (shift-magnitude-right! dividend dividend 0 shift)
      (values (normalize! quotient (signs-differ? a b)) (normalize! dividend (bignum-negative? a)))))

  ;; A quotient as long as the divisor is found in two halves. A shorter one depends, but for an
  ;; error of one, only on as many leading digits of the divisor; a multiplication settles the
  ;; rest. So the cost is about that of two multiplications. Both operands are positive.
  (define (recursive-division a b)
    (define (join high low bits) (+ (shift-left 'div high bits) low))
    (let* ([quotient-size (%fx- (bignum-size a) (bignum-size b))]
           [surplus (%fx- (bignum-size b) (%fx+ quotient-size 2))])
      (if (%fxpositive? surplus)
          (let ([bits (%fx* surplus word-bits)])
            (let-values ([(quotient rest) (integer-divide (shift-right a bits) (shift-right b bits))])
              (let ([remainder (- (join rest (low-bits a bits) bits) (* quotient (low-bits b bits)))])
                (if (integer-negative? remainder)
                    (values (- quotient 1) (+ remainder b))
                    (values quotient remainder)))))
          (let ([bits (%fx* (%fxdiv quotient-size 2) word-bits)])
            (let*-values ([(high rest) (integer-divide (shift-right a bits) b)]
                          [(low remainder) (integer-divide (join rest (low-bits a bits) bits) b)])
              (values (join high low bits) remainder))))))

  ;;; Greatest common divisors

  (define (integer-gcd a b)
    (let ([a (integer-abs a)] [b (integer-abs b)])
      (if (< a b) (ordered-gcd b a) (ordered-gcd a b))))

  (define (ordered-gcd a b)
    (cond
      [(eq? b 0) a]
      [(eq? b 1) 1]
      [(fixnum? a) (ordered-gcd b (%fxremainder a b))]
      [(fixnum? b) (ordered-gcd b (integer-remainder a b))]
      [else (lehmer-gcd a b)]))

  ;; Lehmer's method: run Euclid's algorithm on the leading bits X and Y for as long as the bits
  ;; left out cannot change a quotient, then apply all those steps at once, as the matrix (P Q; R S).
  (define (lehmer-gcd a b)
    (let* ([count (%fx- fixnum-bits 2)] [start (%fx- (magnitude-length a) count)])
      (let step ([x (magnitude-bits a start count)] [y (magnitude-bits b start count)] [p 1] [q 0] [r 0] [s 1])
        (let ([quotient (and (%fxpositive? (%fx+ y r))
                             (%fxpositive? (%fx+ y s))
                             (%fxquotient (%fx+ x p) (%fx+ y r)))])
          (cond
            [(and quotient (%fx=? quotient (%fxquotient (%fx+ x q) (%fx+ y s))))
             (step y (%fx- x (%fx* quotient y)) r s (%fx- p (%fx* quotient r)) (%fx- q (%fx* quotient s)))]
            [(%fxzero? q) (ordered-gcd b (integer-remainder a b))]
            [else (ordered-gcd (+ (* p a) (* q b)) (+ (* r a) (* s b)))]))))))
