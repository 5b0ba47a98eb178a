;; Bitwise operations on exact integers of any size.
(library (rnrs arithmetic bitwise (6))
  (export
    bitwise-not bitwise-and bitwise-ior bitwise-xor bitwise-if
    bitwise-bit-count bitwise-length bitwise-first-bit-set bitwise-bit-set? bitwise-copy-bit
    bitwise-bit-field bitwise-copy-bit-field bitwise-rotate-bit-field bitwise-reverse-bit-field
    bitwise-arithmetic-shift bitwise-arithmetic-shift-left bitwise-arithmetic-shift-right)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (scm numbers predicates) (scm numbers bignum) (scm numbers logic))

  (define-syntax define-checked
    (syntax-rules ()
      [(_ (name n ...) body ...) (define (name n ...) (check-exact-integer 'name n) ... body ...)]))

  (define (check-index who index)
    (when (negative? index) (assertion-violation who "the bit index or count is negative" index)))

  (define (check-field who start end)
    (check-index who start)
    (when (> start end) (assertion-violation who "the field starts after its end" start end)))

  ;; No integer has a bit further up than this, so any greater index means the same.
  (define (clamp index)
    (if (< index greatest-bit-length) index greatest-bit-length))

  (define-checked (bitwise-if mask ones zeros)
    (bitwise-xor zeros (bitwise-and mask (bitwise-xor ones zeros))))

  (define-checked (bitwise-length n) (integer-length n))
  (define-checked (bitwise-first-bit-set n) (if (eq? n 0) -1 (trailing-zeros n)))
  (define-checked (bitwise-bit-count n)
    (if (negative? n) (bitwise-not (count-ones (bitwise-not n))) (count-ones n)))

  (define (bitwise-bit-set? n index)
    (if (short-shift? n index) (%fxodd? (%fxarithmetic-shift-right n index)) (any-bit-set? 'bitwise-bit-set? n index)))

  (define (any-bit-set? who n index)
    (check-exact-integer who n)
    (check-exact-integer who index)
    (check-index who index)
    (integer-bit-set? n (clamp index)))

  (define-checked (bitwise-copy-bit n index bit)
    (unless (<= 0 bit 1) (assertion-violation 'bitwise-copy-bit "the bit is not 0 or 1" bit))
    (if (eq? (any-bit-set? 'bitwise-copy-bit n index) (eq? bit 1))
        n
        (bitwise-xor n (shift-left 'bitwise-copy-bit 1 (clamp index)))))

  ;;; Shifts

  ;; Each shift is a fast path that is small enough to inline. One unsigned comparison bounds
  ;; COUNT on both sides.
  (define (short-shift? n count)
    (and (fixnum? n) (fixnum? count) (%word<? (%word count) (%word fixnum-bits))))

  (define (fits-shifted? n count)
    (and (short-shift? n count) (%fx=? (%fxarithmetic-shift-right (%fxarithmetic-shift-left n count) count) n)))

  (define (bitwise-arithmetic-shift-left n count)
    (if (fits-shifted? n count)
        (%fxarithmetic-shift-left n count)
        (one-way-shift 'bitwise-arithmetic-shift-left n count 1)))

  (define (bitwise-arithmetic-shift-right n count)
    (if (short-shift? n count)
        (%fxarithmetic-shift-right n count)
        (one-way-shift 'bitwise-arithmetic-shift-right n count -1)))

  (define (bitwise-arithmetic-shift n count)
    (cond
      [(not (and (fixnum? n) (fixnum? count))) (any-shift 'bitwise-arithmetic-shift n count)]
      [(%fx<? (%fx- 0 fixnum-bits) count 0) (%fxarithmetic-shift-right n (%fx- 0 count))]
      [(fits-shifted? n count)
       (%fxarithmetic-shift-left n count)]
      [else (any-shift 'bitwise-arithmetic-shift n count)]))

  (define (one-way-shift who n count direction)
    (check-exact-integer who count)
    (check-index who count)
    (any-shift who n (* count direction)))

  (define (any-shift who n count)
    (check-exact-integer who n)
    (check-exact-integer who count)
    (if (negative? count) (shift-right n (clamp (- count))) (shift-left who n (clamp count))))

  ;;; Fields

  (define (field who n start end)
    (let ([shifted (shift-right n (clamp start))] [width (clamp (- end start))])
      (if (negative? shifted)
          (bitwise-and shifted (- (shift-left who 1 width) 1))
          (low-bits shifted width))))

  ;; Flips only the bits that differ, so a field far out in the sign bits may cost nothing.
  (define (with-field who n start end bits)
    (let ([changes (field who (bitwise-xor (shift-right n (clamp start)) bits) 0 (- end start))])
      (bitwise-xor n (shift-left who changes (clamp start)))))

  (define-checked (bitwise-bit-field n start end)
    (check-field 'bitwise-bit-field start end)
    (field 'bitwise-bit-field n start end))

  (define-checked (bitwise-copy-bit-field n start end bits)
    (check-field 'bitwise-copy-bit-field start end)
    (with-field 'bitwise-copy-bit-field n start end bits))

  (define-checked (bitwise-rotate-bit-field n start end count)
    (let ([who 'bitwise-rotate-bit-field])
      (check-field who start end)
      (check-index who count)
      (if (= start end)
          n
          (let* ([count (mod count (- end start))] [split (- end count)])
            (with-field who n start end
                        (+ (shift-left who (field who n start split) (clamp count)) (field who n split end)))))))

  ;; Reverses each half of the field and swaps them, which is far from quadratic.
  (define-checked (bitwise-reverse-bit-field n start end)
    (let ([who 'bitwise-reverse-bit-field])
      (define (reversed bits width)
        (if (or (eq? bits 0) (eq? width 1))
            bits
            (let* ([low (div width 2)] [high (- width low)])
              (+ (shift-left who (reversed (low-bits bits (clamp low)) low) (clamp high))
                 (reversed (shift-right bits (clamp low)) high)))))
      (check-field who start end)
      (with-field who n start end (reversed (field who n start end) (- end start))))))
