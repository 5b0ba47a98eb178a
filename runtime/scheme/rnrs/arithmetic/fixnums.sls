;; Fixnum arithmetic: the primitives, and the procedures that are written with them.
(library (rnrs arithmetic fixnums (6))
  (export
    fixnum? fixnum-width least-fixnum greatest-fixnum
    fx=? fx>? fx<? fx>=? fx<=? fxzero? fxpositive? fxnegative? fxodd? fxeven? fxmax fxmin
    fx+ fx* fx- fxdiv-and-mod fxdiv fxmod fxdiv0-and-mod0 fxdiv0 fxmod0
    fx+/carry fx-/carry fx*/carry
    fxnot fxand fxior fxxor fxif fxbit-count fxlength fxfirst-bit-set fxbit-set? fxcopy-bit
    fxbit-field fxcopy-bit-field fxarithmetic-shift fxarithmetic-shift-left fxarithmetic-shift-right
    fxrotate-bit-field fxreverse-bit-field)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (only (scm numbers bignum) fixnum-length trailing-zeros)
    (only (scm numbers logic) fixnum-ones))

  (define-syntax with-fixnums
    (syntax-rules ()
      [(_ who (n ...) body ...)
       (begin (unless (fixnum? n) (wrong-type 'who n 'fixnum)) ... body ...)]))

  (define-syntax define-checked
    (syntax-rules ()
      [(_ (name n ...) body ...) (define (name n ...) (with-fixnums name (n ...) body ...))]))

  (define (bad-operands who a b) ((%linked (scm failures) bad-fixnum-operands) who a b))
  (define (overflow who a b) ((%linked (scm failures) fixnum-overflow) who a b))

  (define (fixnum-width) fixnum-bits)
  (define (least-fixnum) most-negative-fixnum)
  (define (greatest-fixnum) most-positive-fixnum)

  (define-syntax define-extreme
    (syntax-rules ()
      [(_ name beats?)
       (define name
         (case-lambda
           [(a b) (with-fixnums name (a b) (if (beats? b a) b a))]
           [(a) (with-fixnums name (a) a)]
           [(a b . more)
            (do ([best (name a b) (name best (car more))] [more more (cdr more)]) ((null? more) best))]))]))

  (define-extreme fxmax %fx>?)
  (define-extreme fxmin %fx<?)

  ;;; Division

  (define (check-division who a b)
    (cond
      [(%fxzero? b) (bad-operands who a b)]
      [(and (%fx=? b -1) (%fx=? a most-negative-fixnum)) (overflow who a b)]))

  (define-checked (fxdiv-and-mod a b)
    (check-division 'fxdiv-and-mod a b)
    (let ([quotient (%fxdiv a b)])
      (values quotient (%fx- a (%fx* quotient b)))))

  ;; The remainder, from minus half the magnitude of B up to half of it. Each comparison is
  ;; between numbers of B's own sign, because its negation may not be a fixnum.
  (define (centered-remainder a b)
    (let ([rest (if (%fx=? b -1) 0 (%fxmod a b))])
      (if (%fxpositive? b)
          (if (%fx<? rest (%fx- b rest)) rest (%fx- rest b))
          (if (%fx>? (%fx- 0 rest) (%fx+ b rest)) rest (%fx+ rest b)))))

  (define (centered-division who a b)
    (check-division who a b)
    (let ([quotient (%fxdiv a b)] [rest (centered-remainder a b)])
      (values (if (%fxnegative? rest) (%fx+ quotient (if (%fxpositive? b) 1 -1)) quotient) rest)))

  (define-checked (fxdiv0-and-mod0 a b) (centered-division 'fxdiv0-and-mod0 a b))
  (define-checked (fxdiv0 a b) (let-values ([(quotient rest) (centered-division 'fxdiv0 a b)]) quotient))
  (define-checked (fxmod0 a b)
    (when (%fxzero? b) (bad-operands 'fxmod0 a b))
    (centered-remainder a b))

  ;;; Carries. Fixnum arithmetic wraps around to the low result, and words hold what is left over.

  (define-syntax with-carry
    (syntax-rules ()
      [(_ total)
       (let* ([word total] [low (%word->fixnum word)])
         (values low (%word->fixnum (%word-shift-right-signed (%word- word (%word low)) (%word fixnum-bits)))))]))

  (define-checked (fx+/carry a b c) (with-carry (%word+ (%word a) (%word b) (%word c))))
  (define-checked (fx-/carry a b c) (with-carry (%word- (%word a) (%word b) (%word c))))

  ;; A's own bits are A times 2^(word-bits - fixnum-bits), so the high word of their product with
  ;; B counts in units of 2^fixnum-bits. Unsigned, it is too great by the other factor of each
  ;; negative one. The low word is a fixnum, read as signed, which carries one if it is negative.
  (define-checked (fx*/carry a b c)
    (let* ([x (%object->word a)]
           [y (%word b)]
           [high (%word- (%word-multiply-high x y)
                         (if (%fxnegative? a) y (%word 0))
                         (if (%fxnegative? b) x (%word 0)))]
           [low (%fx* a b)]
           [carried (%fx+ (%word->fixnum high) (if (%fxnegative? low) 1 0))])
      (let-values ([(sum carry) (with-carry (%word+ (%word low) (%word c)))])
        (values sum (%fx+ carried carry)))))

  ;;; Bits

  (define (choose-bits mask ones zeros)
    (%fxxor zeros (%fxand mask (%fxxor ones zeros))))

  (define-checked (fxif mask ones zeros) (choose-bits mask ones zeros))
  (define-checked (fxlength n) (fixnum-length n))
  (define-checked (fxfirst-bit-set n) (if (%fxzero? n) -1 (trailing-zeros n)))
  (define-checked (fxbit-count n)
    (if (%fxnegative? n) (%fxnot (fixnum-ones (%fxnot n))) (fixnum-ones n)))

  (define (check-below who index limit)
    (unless (%fx<? -1 index limit)
      (assertion-violation who "the bit index or count is out of range" index)))

  (define (check-field who start end)
    (check-below who end fixnum-bits)
    (check-below who start (%fx+ end 1)))

  (define-checked (fxbit-set? n index)
    (cond
      [(%fx>=? index fixnum-bits) (%fxnegative? n)]
      [else (check-below 'fxbit-set? index fixnum-bits) (%fxodd? (%fxarithmetic-shift-right n index))]))

  (define (low-mask count) (%fxnot (%fxarithmetic-shift-left -1 count)))
  (define (field n start end) (%fxarithmetic-shift-right (%fxand n (low-mask end)) start))
  (define (with-field n start end bits)
    (choose-bits (%fxxor (low-mask start) (low-mask end)) (%fxarithmetic-shift-left bits start) n))

  (define-checked (fxcopy-bit n index bit)
    (check-below 'fxcopy-bit index (%fx- fixnum-bits 1))
    (unless (%fx<=? 0 bit 1) (assertion-violation 'fxcopy-bit "the bit is not 0 or 1" bit))
    (with-field n index (%fx+ index 1) bit))

  (define-checked (fxbit-field n start end)
    (check-field 'fxbit-field start end)
    (field n start end))

  (define-checked (fxcopy-bit-field n start end bits)
    (check-field 'fxcopy-bit-field start end)
    (with-field n start end bits))

  (define-checked (fxarithmetic-shift n count)
    (cond
      [(not (%fx<? (%fx- 0 fixnum-bits) count fixnum-bits)) (bad-operands 'fxarithmetic-shift n count)]
      [(%fxnegative? count) (%fxarithmetic-shift-right n (%fx- 0 count))]
      [else
       (let ([shifted (%fxarithmetic-shift-left n count)])
         (if (%fx=? (%fxarithmetic-shift-right shifted count) n) shifted (overflow 'fxarithmetic-shift n count)))]))

  (define-checked (fxrotate-bit-field n start end count)
    (check-field 'fxrotate-bit-field start end)
    (check-below 'fxrotate-bit-field count (%fx+ (%fx- end start) 1))
    (with-field n start end
                (%fxior (%fxarithmetic-shift-left (field n start end) count) (field n (%fx- end count) end))))

  (define-checked (fxreverse-bit-field n start end)
    (check-field 'fxreverse-bit-field start end)
    (do ([index start (%fx+ index 1)]
         [reversed 0 (%fxior (%fxarithmetic-shift-left reversed 1) (field n index (%fx+ index 1)))])
        ((%fx=? index end) (with-field n start end reversed)))))
