;; The fixnum library, against generic arithmetic.
(import (rnrs) (testing) (numeric))

(define width (fixnum-width))
(define top (greatest-fixnum))
(define bottom (least-fixnum))
(define edges (list 0 1 -1 2 -2 3 top (- top 1) bottom (+ bottom 1) (div top 2) (div bottom 2)))

(define (random-fixnum)
  (if (zero? (random-bits 1))
      (list-ref edges (mod (random-bits 8) (length edges)))
      (mod0 (random-integer (+ width 4)) (expt 2 width))))

(define-syntax results (syntax-rules () [(_ call) (call-with-values (lambda () call) list)]))
(define (carried total) (reverse (results (div0-and-mod0 total (expt 2 width)))))

(check-calls
  [(+ top 1) (expt 2 (- width 1))] [(- bottom) (expt 2 (- width 1))]
  [(fxmax 1) 1] [(fxmax 1 3 2) 3] [(fxmin 2 bottom) bottom] [(fxmin 3 2 1 4) 1]
  [(fxmod0 bottom -1) 0] [(fxbit-set? -1 width) #t] [(fxbit-set? top 1000) #f]
  [(fxcopy-bit 0 4 1) 16] [(fxcopy-bit -1 0 0) -2] [(fxbit-field -1 0 (- width 1)) top]
  [(fxarithmetic-shift -1 (- width 1)) bottom] [(fxarithmetic-shift bottom (- 1 width)) -1])

(check-for-all 1000 ([a (random-fixnum)] [b (random-fixnum)] [c (random-fixnum)])
  (and (equal? (results (fx+/carry a b c)) (carried (+ a b c)))
       (equal? (results (fx-/carry a b c)) (carried (- a b c)))
       (equal? (results (fx*/carry a b c)) (carried (+ (* a b) c)))
       (= (fxif a b c) (bitwise-if a b c))
       (<= (- (expt 2 (fxlength a))) a (- (expt 2 (fxlength a)) 1))
       (= (fxbit-count a) (bitwise-bit-count (if (negative? a) a (* a (expt 2 70)))))
       (= (fxfirst-bit-set a) (- (bitwise-length (bitwise-and a (- a))) 1))
       (or (zero? b)
           (and (= a bottom) (= b -1))
           (and (equal? (results (fxdiv-and-mod a b)) (results (div-and-mod a b)))
                (equal? (results (fxdiv0-and-mod0 a b)) (list (div0 a b) (mod0 a b)))
                (equal? (list (fxdiv0 a b) (fxmod0 a b)) (list (div0 a b) (mod0 a b)))))))

(check-for-all 300 ([n (random-fixnum)] [bits (random-fixnum)]
                    [end (mod (random-bits 12) width)]
                    [start (mod (random-bits 12) (+ end 1))]
                    [count (mod (random-bits 12) (+ (- end start) 1))])
  (and (= (fxbit-field n start end) (bitwise-bit-field n start end))
       (= (fxcopy-bit-field n start end bits) (bitwise-copy-bit-field n start end bits))
       (= (fxrotate-bit-field n start end count) (bitwise-rotate-bit-field n start end count))
       (= (fxreverse-bit-field n start end) (bitwise-reverse-bit-field n start end))
       (eq? (fxbit-set? n end) (bitwise-bit-set? n end))))

(check-misuses
  (fxmax 1.0) (fxmin 1 2 'a) (fxdiv-and-mod 1 0) (fxdiv0 1 0) (fxmod0 1 0) (fxdiv0-and-mod0 (+ top 1) 2)
  (fx+/carry 1 2 3.0) (fx-/carry 'a 2 3) (fx*/carry 1 (+ top 1) 3) (fxif 1 2 #f) (fxbit-count 1.0)
  (fxlength (- bottom 1)) (fxfirst-bit-set 1/2) (fxbit-set? 1 -1) (fxcopy-bit 1 width 1) (fxcopy-bit 1 1 2)
  (fxbit-field 1 2 1) (fxbit-field 1 0 width) (fxcopy-bit-field 1 -1 2 0) (fxarithmetic-shift 1 width)
  (fxarithmetic-shift 1 (- width)) (fxrotate-bit-field 1 0 2 3) (fxreverse-bit-field 1 2 1))

(check-restricted
  (fxdiv-and-mod bottom -1) (fxdiv0 bottom -1) (fxdiv0-and-mod0 bottom -1)
  (fxarithmetic-shift top 1) (fxarithmetic-shift 1 (- width 1)))

(report)
