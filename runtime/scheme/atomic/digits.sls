;; The inner loops of bignum arithmetic, on magnitudes.
;;
;; The exported procedures take bignums and fixnums, ignore signs, and write into a result that
;; the caller has allocated. The others work on runs of digits: an address and a size in bytes.
(library (scm atomic digits)
  (export
    compare-magnitudes add-magnitudes! subtract-magnitudes! negate-digits!
    multiply-magnitudes! multiply-by-fixnum! karatsuba-threshold
    divide-magnitudes! divide-by-fixnum! shift-magnitude-left! shift-magnitude-right!)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm numbers representation))

  (define-syntax zero (identifier-syntax (%word 0)))
  (define-syntax one (identifier-syntax (%word 1)))
  (define-syntax karatsuba-threshold (identifier-syntax 28))
  (define-syntax squaring-threshold (identifier-syntax 8))

  (define-syntax bytes (syntax-rules () [(_ digits) (%word* (%word digits) word-size)]))
  (define-syntax run-of (syntax-rules () [(_ n) (%word+ (%object->word n) data-offset)]))
  (define-syntax size-of (syntax-rules () [(_ n) (bytes (bignum-size n))]))
  (define-syntax next (syntax-rules () [(_ offset) (%word+ offset word-size)]))
  (define-syntax previous (syntax-rules () [(_ offset) (%word- offset word-size)]))

  ;; Evaluates BODY at each offset below SIZE, passing its value on as CARRY; returns the last.
  ;; The test is at the bottom so that a turn takes one branch.
  (define-syntax across
    (syntax-rules ()
      [(_ (offset size) (carry initial) body)
       (if (%word-zero? size)
           initial
           (let loop ([offset zero] [carry initial])
             (let* ([carry body] [offset (next offset)])
               (if (%word=? offset size) carry (loop offset carry)))))]))

  ;;; Comparison, addition and subtraction

  (define (compare a b size)
    (let loop ([end size])
      (if (%word-zero? end)
          0
          (let* ([at (previous end)] [x (%load-word a at)] [y (%load-word b at)])
            (cond
              [(%word=? x y) (loop at)]
              [(%word<? x y) -1]
              [else 1])))))

  (define (compare-magnitudes a b)
    (let ([difference (%fx- (bignum-size a) (bignum-size b))])
      (if (%fxzero? difference) (compare (run-of a) (run-of b) (size-of a)) difference)))

  (define (add-runs! result a b size)
    (across (at size) (carry zero)
      (let* ([partial (%word+ (%load-word a at) carry)]
             [sum (%word+ partial (%load-word b at))])
        (%store-word! result at sum)
        (%word+ (%word-borrow partial carry) (%word-borrow sum partial)))))

  (define (subtract-runs! result a b size)
    (across (at size) (borrow zero)
      (let* ([x (%load-word a at)] [y (%load-word b at)] [partial (%word- x y)])
        (%store-word! result at (%word- partial borrow))
        (%word+ (%word-borrow x y) (%word-borrow partial borrow)))))

  (define (add-digit! result a size digit)
    (across (at size) (carry digit)
      (let ([sum (%word+ (%load-word a at) carry)])
        (%store-word! result at sum)
        (%word-borrow sum carry))))

  (define (subtract-digit! result a size digit)
    (across (at size) (borrow digit)
      (let ([x (%load-word a at)])
        (%store-word! result at (%word- x borrow))
        (%word-borrow x borrow))))

  ;; In these two, and wherever there are two sizes, A is at least as long as B.
  (define (add! result a a-size b b-size)
    (let ([carry (add-runs! result a b b-size)])
      (add-digit! (%word+ result b-size) (%word+ a b-size) (%word- a-size b-size) carry)))

  (define (subtract! result a a-size b b-size)
    (let ([borrow (subtract-runs! result a b b-size)])
      (subtract-digit! (%word+ result b-size) (%word+ a b-size) (%word- a-size b-size) borrow)))

  ;; RESULT has one digit more than A.
  (define (add-magnitudes! result a b)
    (let ([carry (add! (run-of result) (run-of a) (size-of a) (run-of b) (size-of b))])
      (%store-word! (run-of result) (size-of a) carry)))

  (define (subtract-magnitudes! result a b)
    (subtract! (run-of result) (run-of a) (size-of a) (run-of b) (size-of b))
    (%unspecified))

  ;; Replaces all the digits of N with their two's complement.
  (define (negate-digits! n)
    (let ([run (run-of n)] [size (size-of n)])
      (across (at size) (carry one)
        (let ([sum (%word+ (%word-not (%load-word run at)) carry)])
          (%store-word! run at sum)
          (%word-borrow sum carry)))
      (%unspecified)))

  (define (clear! run size)
    (do ([at zero (next at)]) ((%word=? at size))
      (%store-word! run at zero)))

  ;;; Multiplication

  ;; A row is A times one digit. Each of these returns the digit that is carried out.
  (define (store-row! result a size digit)
    (across (at size) (carry zero)
      (let* ([x (%load-word a at)] [low (%word+ (%word* x digit) carry)])
        (%store-word! result at low)
        (%word+ (%word-multiply-high x digit) (%word-borrow low carry)))))

  (define (add-row! result a size digit)
    (across (at size) (carry zero)
      (let* ([x (%load-word a at)]
             [low (%word* x digit)]
             [partial (%word+ (%load-word result at) low)]
             [high (%word+ (%word-multiply-high x digit) (%word-borrow partial low))]
             [sum (%word+ partial carry)])
        (%store-word! result at sum)
        (%word+ high (%word-borrow sum carry)))))

  (define (subtract-row! result a size digit)
    (across (at size) (borrow zero)
      (let* ([x (%load-word a at)]
             [low (%word* x digit)]
             [old (%load-word result at)]
             [partial (%word- old low)]
             [high (%word+ (%word-multiply-high x digit) (%word-borrow old low))])
        (%store-word! result at (%word- partial borrow))
        (%word+ high (%word-borrow partial borrow)))))

  (define (multiply-by-rows! result a a-size b b-size)
    (%store-word! result a-size (store-row! result a a-size (%load-word b zero)))
    (do ([at word-size (next at)]) ((%word=? at b-size))
      (let ([row (%word+ result at)])
        (%store-word! row a-size (add-row! row a a-size (%load-word b at))))))

  ;; Sums the products of distinct digits once, doubles that, and adds each digit's square.
  (define (square-by-rows! result a size)
    (let ([result-size (%word+ size size)])
      (clear! result result-size)
      (do ([at word-size (next at)]) ((%word=? at size))
        (let ([row (%word+ result at)])
          (%store-word! row at (add-row! row a at (%load-word a at)))))
      (add-runs! result result result result-size)
      (across (at size) (carry zero)
        (let* ([x (%load-word a at)]
               [pair (%word+ result at at)]
               [low (%word+ (%word* x x) carry)]
               [first (%word+ (%load-word pair zero) low)]
               [high (%word+ (%word-multiply-high x x) (%word-borrow low carry) (%word-borrow first low))]
               [second (%word+ (%load-word pair word-size) high)])
          (%store-word! pair zero first)
          (%store-word! pair word-size second)
          (%word-borrow second high)))
      (%unspecified)))

  ;; Stores the distance between the low and the high part of A; true if the high part is greater.
  (define (distance-of-halves! result a low-size high-size)
    (let ([high (%word+ a low-size)])
      (cond
        [(and (or (%word=? low-size high-size) (%word-zero? (%load-word a high-size)))
              (%fxnegative? (compare a high high-size)))
         (%store-word! result (previous low-size) zero)
         (subtract-runs! result high a high-size)
         #t]
        [else (subtract! result a low-size high high-size) #f])))

  (define (multiply-equal-sizes! result a b size scratch)
    (cond
      [(%word>=? size (bytes karatsuba-threshold)) (karatsuba! result a b size scratch)]
      [(and (%word=? a b) (%word>=? size (bytes squaring-threshold))) (square-by-rows! result a size)]
      [else (multiply-by-rows! result a size b size)]))

  ;; The middle term a0 b1 + a1 b0 is a0 b0 + a1 b1 - (a0 - a1)(b0 - b1), so three half-size
  ;; products do. RESULT holds the two differences until their product is in SCRATCH.
  (define (karatsuba! result a b size scratch)
    (let* ([high-size (%word-and (%word-shift-right size one) (%word- zero word-size))]
           [low-size (%word- size high-size)]
           [middle-size (%word+ low-size low-size)]
           [top (%word+ result middle-size)]
           [top-size (%word+ high-size high-size)]
           [deeper (%word+ scratch middle-size)]
           [square? (%word=? a b)]
           [b-distance (if square? result (%word+ result low-size))]
           [a-rises? (distance-of-halves! result a low-size high-size)]
           [b-rises? (if square? a-rises? (distance-of-halves! b-distance b low-size high-size))])
      (multiply-equal-sizes! scratch result b-distance low-size deeper)
      (multiply-equal-sizes! result a b low-size deeper)
      (multiply-equal-sizes! top (%word+ a low-size) (%word+ b low-size) high-size deeper)
      (let* ([carry (if (eq? a-rises? b-rises?)
                        (%word- zero (subtract-runs! scratch result scratch middle-size))
                        (add-runs! scratch result scratch middle-size))]
             [carry (%word+ carry (add! scratch scratch middle-size top top-size))]
             [middle (%word+ result low-size)]
             [carry (%word+ carry (add-runs! middle middle scratch middle-size))]
             [rest (%word+ middle middle-size)])
        (add-digit! rest rest (%word- top-size low-size) carry)
        (%unspecified))))

  (define (multiply! result a a-size b b-size scratch)
    (cond
      [(%word=? a-size b-size) (multiply-equal-sizes! result a b a-size scratch)]
      [(%word<? b-size (bytes karatsuba-threshold)) (multiply-by-rows! result a a-size b b-size)]
      [else
       (karatsuba! result a b b-size scratch)
       (do ([at b-size (%word+ at b-size)]) ((%word>=? at a-size))
         (let* ([left (%word- a-size at)]
                [piece-size (if (%word<? left b-size) left b-size)]
                [product-size (%word+ b-size piece-size)]
                [place (%word+ result at)])
           (multiply! scratch b b-size (%word+ a at) piece-size (%word+ scratch product-size))
           (add! place scratch product-size place b-size)))]))

  ;; SCRATCH is touched only if B reaches the threshold, and then has 8 times its digits, and 128.
  (define (multiply-magnitudes! result a b scratch)
    (multiply! (run-of result) (run-of a) (size-of a) (run-of b) (size-of b) (run-of scratch)))

  (define (multiply-by-fixnum! result a factor)
    (let ([carry (store-row! (run-of result) (run-of a) (size-of a) (fixnum-magnitude factor))])
      (%store-word! (run-of result) (size-of a) carry)))

  ;;; Division

  ;; Returns the remainder's magnitude. QUOTIENT may be #f.
  (define (divide-by-fixnum! quotient a divisor)
    (let ([run (run-of a)] [divisor (fixnum-magnitude divisor)])
      (let loop ([end (size-of a)] [rest zero])
        (if (%word-zero? end)
            (%word->fixnum rest)
            (let* ([at (previous end)] [x (%load-word run at)] [digit (%word-divide rest x divisor)])
              (when quotient (%store-word! (run-of quotient) at digit))
              (loop at (%word- x (%word* digit divisor))))))))

  ;; The next quotient digit or a little more, from the digits at and just below U-TOP and V-TOP.
  (define (estimate-digit u-top v-top several-digits?)
    (let ([u2 (%load-word u-top zero)]
          [u1 (%load-word (previous u-top) zero)]
          [v1 (%load-word v-top zero)])
      (if (%word=? u2 v1)
          (%word-not zero)
          (let ([digit (%word-divide u2 u1 v1)])
            (if (and several-digits?
                     (%word>? (%word-multiply-high digit (%load-word (previous v-top) zero))
                              (%word- u1 (%word* digit v1))))
                (%word- digit one)
                digit)))))

  ;; Long division, which leaves the remainder in DIVIDEND. The divisor's highest bit is set and
  ;; its highest digit exceeds the dividend's; QUOTIENT has the difference of their sizes.
  (define (divide-magnitudes! quotient dividend divisor)
    (let ([v (run-of divisor)] [size (size-of divisor)])
      (do ([end (size-of quotient) (previous end)]) ((%word-zero? end))
        (let* ([u (%word+ (run-of dividend) (previous end))]
               [estimate (estimate-digit (%word+ u size) (previous (%word+ v size)) (%word>? size word-size))]
               [borrow (subtract-row! u v size estimate)])
          (let correct ([digit estimate] [excess (%word- (%load-word u size) borrow)])
            (cond
              [(%word-zero? excess)
               (%store-word! u size zero)
               (%store-word! (run-of quotient) (previous end) digit)]
              [else (correct (%word- digit one) (%word+ excess (add-runs! u u v size)))]))))))

  ;;; Shifts

  ;; These give what a shift by COUNT pushes out, in two steps because COUNT may be zero.
  (define-syntax spilled-left
    (syntax-rules ()
      [(_ x count) (%word-shift-right (%word-shift-right x one) (%word- (%word word-bits) one count))]))

  (define-syntax spilled-right
    (syntax-rules ()
      [(_ x count) (%word-shift-left (%word-shift-left x one) (%word- (%word word-bits) one count))]))

  ;; Shifts by so many DIGITS and BITS. What spills is stored only if RESULT has a digit for it.
  (define (shift-magnitude-left! result a digits bits)
    (let* ([from (run-of a)] [size (size-of a)] [count (%word bits)]
           [to (%word+ (run-of result) (bytes digits))]
           [spill (across (at size) (spill zero)
                    (let ([x (%load-word from at)])
                      (%store-word! to at (%word-or (%word-shift-left x count) spill))
                      (spilled-left x count)))])
      (clear! (run-of result) (bytes digits))
      (when (%word>? (size-of result) (%word+ size (bytes digits)))
        (%store-word! to size spill))))

  ;; RESULT has DIGITS fewer than A, and may be A itself.
  (define (shift-magnitude-right! result a digits bits)
    (let ([from (%word+ (run-of a) (bytes digits))] [to (run-of result)] [count (%word bits)])
      (let loop ([end (size-of result)] [spill zero])
        (unless (%word-zero? end)
          (let* ([at (previous end)] [x (%load-word from at)])
            (%store-word! to at (%word-or (%word-shift-right x count) spill))
            (loop at (spilled-right x count))))))))
