;; Sums, products and shifts of exact integers of any size. Operands are trusted.
(library (scm numbers bignum)
  (export
    greatest-bit-length new-bignum widen normalize!
    integer-negative? integer-compare integer+ integer- integer* integer-abs integer-expt
    fixnum-length magnitude-length magnitude-bits trailing-zeros low-bits shift-left shift-right)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (only (scm allocate) allocate-bignum)
    (scm atomic digits) (scm numbers representation) (scm numbers failures))

  ;; Small enough that the sum of two bit lengths is a fixnum.
  (define-syntax greatest-size (identifier-syntax (if (%fx=? word-bits 64) #x4000000 #x7fffff)))
  (define-syntax greatest-bit-length (identifier-syntax (%fx* greatest-size word-bits)))

  (define (whole-digits bits) (%fxdiv bits word-bits))
  (define (odd-bits bits) (%fxand bits (%fx- word-bits 1)))

  (define (new-bignum who size)
    (if (%fx<=? size greatest-size) (allocate-bignum size) (result-too-large who)))

  ;; Binds N to a new bignum of two digits, for BODY to fill before anything else is allocated.
  (define-syntax with-two-digits
    (syntax-rules ()
      [(_ n body ...)
       (let ([n (%allocate (%word* (%word 4) word-size) object-tag)])
         (%store-word! n (%word- (%word 0) object-tag) bignum-header)
         (set-bignum-length! n 2)
         body ...)]))

  ;; N in the shape of a bignum, as an operand only.
  (define (widen n)
    (if (fixnum? n)
        (with-two-digits wide
          (digit-set! wide 0 (fixnum-magnitude n))
          (digit-set! wide 1 (%word 0))
          (set-bignum-length! wide (cond [(%fxpositive? n) 1] [(%fxzero? n) 0] [else -1]))
          wide)
        n))

  ;; The integer whose magnitude is in the new bignum N.
  (define (normalize! n negative?)
    (let trim ([size (bignum-length n)])
      (cond
        [(%fxzero? size) 0]
        [(%word-zero? (digit-ref n (%fx- size 1))) (trim (%fx- size 1))]
        [(and (%fx=? size 1)
              (%word<=? (digit-ref n 0)
                        (if negative? (fixnum-magnitude most-negative-fixnum) (%word most-positive-fixnum))))
         (%word->fixnum (if negative? (%word- (%word 0) (digit-ref n 0)) (digit-ref n 0)))]
        [else (set-bignum-length! n (if negative? (%fx- 0 size) size)) n])))

  (define (integer-negative? n)
    (if (fixnum? n) (%fxnegative? n) (bignum-negative? n)))

  (define (integer-abs n)
    (if (integer-negative? n) (- n) n))

  ;; A fixnum with the sign of A - B.
  (define (integer-compare a b)
    (cond
      [(fixnum? a)
       (cond
         [(not (fixnum? b)) (%fx- 0 (bignum-length b))]
         [(%fx<? a b) -1]
         [(%fx=? a b) 0]
         [else 1])]
      [(or (fixnum? b) (not (eq? (bignum-negative? a) (bignum-negative? b)))) (bignum-length a)]
      [(bignum-negative? a) (compare-magnitudes b a)]
      [else (compare-magnitudes a b)]))

  ;;; Sums

  ;; A plus the magnitude of B, taken as negative or not.
  (define (signed-sum who a b b-negative?)
    (define (sum longer shorter)
      (let ([result (new-bignum who (%fx+ (bignum-size longer) 1))])
        (add-magnitudes! result longer shorter)
        (normalize! result b-negative?)))
    (define (difference greater lesser negative?)
      (let ([result (allocate-bignum (bignum-size greater))])
        (subtract-magnitudes! result greater lesser)
        (normalize! result negative?)))
    (if (eq? (bignum-negative? a) b-negative?)
        (if (%fx<? (bignum-size a) (bignum-size b)) (sum b a) (sum a b))
        (let ([order (compare-magnitudes a b)])
          (cond
            [(%fxzero? order) 0]
            [(%fxpositive? order) (difference a b (not b-negative?))]
            [else (difference b a b-negative?)]))))

  ;; The sum or difference of two fixnums always fits a signed word.
  (define-syntax signed-word->integer
    (syntax-rules ()
      [(_ expression)
       (with-two-digits result
         (let* ([word expression] [negative? (%word-signed<? word (%word 0))])
           (digit-set! result 0 (if negative? (%word- (%word 0) word) word))
           (digit-set! result 1 (%word 0))
           (normalize! result negative?)))]))

  (define (integer+ a b)
    (if (and (fixnum? a) (fixnum? b))
        (signed-word->integer (%word+ (%word a) (%word b)))
        (signed-sum '+ (widen a) (widen b) (integer-negative? b))))

  (define (integer- a b)
    (if (and (fixnum? a) (fixnum? b))
        (signed-word->integer (%word- (%word a) (%word b)))
        (signed-sum '- (widen a) (widen b) (not (integer-negative? b)))))

  ;;; Products

  (define (integer* a b)
    (let ([negative? (not (eq? (integer-negative? a) (integer-negative? b)))])
      (cond
        [(fixnum? a) (if (fixnum? b) (fixnum-product a b negative?) (short-product b a negative?))]
        [(fixnum? b) (short-product a b negative?)]
        [(%fx<? (bignum-size a) (bignum-size b)) (long-product b a negative?)]
        [else (long-product a b negative?)])))

  (define (fixnum-product a b negative?)
    (with-two-digits result
      (let ([x (fixnum-magnitude a)] [y (fixnum-magnitude b)])
        (digit-set! result 0 (%word* x y))
        (digit-set! result 1 (%word-multiply-high x y)))
      (normalize! result negative?)))

  (define (short-product n factor negative?)
    (cond
      [(%fxzero? factor) 0]
      [(and (%fxpositive? factor) (%fxzero? (%fxand factor (%fx- factor 1))))
       (shift-left '* n (fixnum-length (%fx- factor 1)))]
      [else
       (let ([result (new-bignum '* (%fx+ (bignum-size n) 1))])
         (multiply-by-fixnum! result n factor)
         (normalize! result negative?))]))

  (define (long-product longer shorter negative?)
    (let* ([size (bignum-size shorter)]
           [result (new-bignum '* (%fx+ (bignum-size longer) size))]
           [scratch (and (%fx>=? size karatsuba-threshold) (allocate-bignum (%fx+ (%fx* size 8) 128)))])
      (multiply-magnitudes! result longer shorter scratch)
      (normalize! result negative?)))

  ;; POWER is a fixnum, at least zero. The factors of two in BASE cost only a shift.
  (define (integer-expt base power)
    (define (by-squaring base power)
      (if (%fx=? power 1)
          base
          (let* ([root (by-squaring base (%fxarithmetic-shift-right power 1))] [square (* root root)])
            (if (%fxodd? power) (* square base) square))))
    ;; Judges from a small power, so that the error does not come after hours of work.
    (define (too-long? sample)
      (> (* (%fx- (magnitude-length (by-squaring base sample)) 1) (%fxquotient power sample)) greatest-bit-length))
    (cond
      [(%fxzero? power) 1]
      [(or (%fx<=? power 2) (eq? base 0)) (by-squaring base power)]
      [(too-long? (if (and (fixnum? base) (%fx>? power 10000)) 16 1)) (result-too-large 'expt)]
      [else
       (let ([twos (trailing-zeros base)])
         (shift-left 'expt (by-squaring (shift-right base twos) power) (%fx* twos power)))]))

  ;;; Bits

  (define-syntax word-length
    (syntax-rules () [(_ word) (%fx+ (%word->fixnum (%word-highest-bit word)) 1)]))

  (define-syntax word-trailing-zeros
    (syntax-rules ()
      [(_ expression)
       (let ([word expression])
         (%word->fixnum (%word-highest-bit (%word-and word (%word- (%word 0) word)))))]))

  ;; The bits that N needs besides its sign, in two's complement.
  (define (fixnum-length n)
    (let ([bits (%word (if (%fxnegative? n) (%fxnot n) n))])
      (%word->fixnum (%word-highest-bit (%word+ bits bits (%word 1))))))

  (define (magnitude-length n)
    (cond
      [(eq? n 0) 0]
      [(fixnum? n) (word-length (fixnum-magnitude n))]
      [else
       (let ([last (%fx- (bignum-size n) 1)])
         (%fx+ (%fx* last word-bits) (word-length (digit-ref n last))))]))

  ;; N is not zero.
  (define (trailing-zeros n)
    (if (fixnum? n)
        (word-trailing-zeros (%word n))
        (let search ([index 0])
          (if (%word-zero? (digit-ref n index))
              (search (%fx+ index 1))
              (%fx+ (%fx* index word-bits) (word-trailing-zeros (digit-ref n index)))))))

  (define-syntax low-mask
    (syntax-rules () [(_ count) (%word- (%word-shift-left (%word 1) (%word count)) (%word 1))]))

  ;; COUNT bits of the magnitude of the bignum N, from bit START up; they must fit a fixnum.
  (define (magnitude-bits n start count)
    (let ([size (bignum-size n)] [index (whole-digits start)] [skip (odd-bits start)])
      (if (%fx>=? index size)
          0
          (let ([low (%word-shift-right (digit-ref n index) (%word skip))]
                [high (if (and (%fxpositive? skip) (%fx<? (%fx+ index 1) size))
                          (%word-shift-left (digit-ref n (%fx+ index 1)) (%word (%fx- word-bits skip)))
                          (%word 0))])
            (%word->fixnum (%word-and (%word-or low high) (low-mask count)))))))

  ;; The lowest COUNT bits of N, which is not negative.
  (define (low-bits n count)
    (cond
      [(%fx<=? (magnitude-length n) count) n]
      [(fixnum? n) (%word->fixnum (%word-and (%word n) (low-mask count)))]
      [else
       (let* ([last (whole-digits count)] [result (allocate-bignum (%fx+ last 1))])
         (do ([index 0 (%fx+ index 1)]) ((%fx=? index last))
           (digit-set! result index (digit-ref n index)))
         (digit-set! result last (%word-and (digit-ref n last) (low-mask (odd-bits count))))
         (normalize! result #f))]))

  ;; In both shifts, COUNT is a fixnum, at least zero.
  (define (shift-left who n count)
    (cond
      [(or (eq? n 0) (eq? count 0)) n]
      [(and (fixnum? n) (%fx<? count (%fx- fixnum-bits (fixnum-length n))))
       (%fxarithmetic-shift-left n count)]
      [else
       (let* ([wide (widen n)]
              [digits (whole-digits count)]
              [result (new-bignum who (%fx+ (%fx+ (bignum-size wide) digits) 1))])
         (shift-magnitude-left! result wide digits (odd-bits count))
         (normalize! result (bignum-negative? wide)))]))

  ;; Rounds towards minus infinity.
  (define (shift-right n count)
    (cond
      [(fixnum? n) (%fxarithmetic-shift-right n (if (%fx<? count fixnum-bits) count (%fx- fixnum-bits 1)))]
      [(eq? count 0) n]
      [(%fx>=? (whole-digits count) (bignum-size n)) (if (bignum-negative? n) -1 0)]
      [else
       (let* ([digits (whole-digits count)] [result (allocate-bignum (%fx- (bignum-size n) digits))])
         (shift-magnitude-right! result n digits (odd-bits count))
         (let ([truncated (normalize! result (bignum-negative? n))])
           (if (and (bignum-negative? n) (%fx<? (trailing-zeros n) count))
               (- truncated 1)
               truncated)))])))
