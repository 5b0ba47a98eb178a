;; Bitwise operations on exact integers, seen as two's complement. Operands are trusted.
(library (scm numbers logic)
  (export integer-and integer-ior integer-xor integer-length integer-bit-set? fixnum-ones count-ones)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (only (scm allocate) allocate-bignum)
    (scm atomic digits) (scm numbers representation) (scm numbers bignum))

  ;; A new bignum of SIZE digits that hold N in two's complement.
  (define (twos-complement n size)
    (let* ([wide (widen n)] [used (bignum-size wide)] [result (allocate-bignum size)])
      (do ([index 0 (%fx+ index 1)]) ((%fx=? index size))
        (digit-set! result index (if (%fx<? index used) (digit-ref wide index) (%word 0))))
      (when (bignum-negative? wide) (negate-digits! result))
      result))

  (define (size-of n)
    (if (fixnum? n) 1 (bignum-size n)))

  (define-syntax define-digitwise
    (syntax-rules ()
      [(_ name operate)
       (define (name a b)
         (let* ([last (if (%fx<? (size-of a) (size-of b)) (size-of b) (size-of a))]
                [result (twos-complement a (%fx+ last 1))]
                [other (twos-complement b (%fx+ last 1))])
           (do ([index 0 (%fx+ index 1)]) ((%fx>? index last))
             (digit-set! result index (operate (digit-ref result index) (digit-ref other index))))
           (let ([negative? (not (%word-zero? (digit-ref result last)))])
             (when negative? (negate-digits! result))
             (normalize! result negative?))))]))

  (define-digitwise digitwise-and %word-and)
  (define-digitwise integer-ior %word-or)
  (define-digitwise integer-xor %word-xor)

  (define (integer-and a b)
    (define (mask? n) (and (fixnum? n) (%fx>=? n 0)))
    (define (masked n mask)
      (let ([low (digit-ref n 0)])
        (%word->fixnum (%word-and (if (bignum-negative? n) (%word- (%word 0) low) low) (%word mask)))))
    (cond
      [(and (mask? b) (%bignum? a)) (masked a b)]
      [(and (mask? a) (%bignum? b)) (masked b a)]
      [else (digitwise-and a b)]))

  (define (integer-length n)
    (if (fixnum? n)
        (fixnum-length n)
        (let* ([length (magnitude-length n)] [highest (%fx- length 1)])
          (if (and (bignum-negative? n) (%fx=? (trailing-zeros n) highest)) highest length))))

  ;; Negation keeps the bits up to the lowest one that is set, and inverts those above it.
  (define (integer-bit-set? n index)
    (if (fixnum? n)
        (%fxodd? (shift-right n index))
        (let ([set? (eq? (magnitude-bits n index 1) 1)])
          (if (and (bignum-negative? n) (%fx>? index (trailing-zeros n))) (not set?) set?))))

  ;; A word keeps as much of the literal as it has room for.
  (define-syntax in-every-byte
    (syntax-rules ()
      [(_ byte) (%word* (%word byte) (%word #x0101010101010101))]))

  ;; Adds neighbouring fields of one, two and four bits; a multiplication then sums the bytes.
  (define-syntax word-ones
    (syntax-rules ()
      [(_ expression)
       (let-syntax ([add-fields (syntax-rules ()
                                  [(_ word width mask)
                                   (%word+ (%word-and word (in-every-byte mask))
                                           (%word-and (%word-shift-right word (%word width)) (in-every-byte mask)))])])
         (let* ([bits expression]
                [pairs (add-fields bits 1 #x55)]
                [nibbles (add-fields pairs 2 #x33)]
                [bytes (add-fields nibbles 4 #x0f)])
           (%word->fixnum (%word-shift-right (%word* bytes (in-every-byte 1)) (%word (%fx- word-bits 8))))))]))

  ;; In both of these, N is not negative.
  (define (fixnum-ones n)
    (word-ones (%word n)))

  (define (count-ones n)
    (if (fixnum? n)
        (fixnum-ones n)
        (do ([index 0 (%fx+ index 1)] [count 0 (%fx+ count (word-ones (digit-ref n index)))])
            ((%fx=? index (bignum-size n)) count)))))
