;; Exact integers: the edges of fixnums and of digits, each algorithm's range, and bitwise operations.
(import (rnrs) (rnrs r5rs) (testing) (numeric))

(define top (greatest-fixnum))
(define bottom (least-fixnum))
(define beyond (expt 2 (- (fixnum-width) 1)))
(define big 18446744073709551616)

(check-calls
  [(+ top 1) beyond] [(- bottom) beyond] [(* bottom -1) beyond] [(abs bottom) beyond]
  [(quotient bottom -1) beyond] [(div bottom -1) beyond] [(/ bottom -1) beyond] [(gcd bottom 0) beyond]
  [(remainder bottom -1) 0] [(modulo bottom -1) 0] [(mod bottom -1) 0]
  [(- beyond) bottom] [(- beyond 1) top] [(quotient bottom beyond) -1] [(remainder bottom beyond) 0]
  [(fixnum? (- (+ big 5) big)) #t] [(* big 0) 0] [(- big big) 0]
  [(+ 18446744073709551615 1) big] [(- 1 big) -18446744073709551615]
  [(* 4294967295 4294967297) 18446744073709551615]
  [(* big (- big)) -340282366920938463463374607431768211456]
  [(quotient -7 2) -3] [(remainder -7 2) -1] [(modulo -7 2) 1] [(modulo 7 -2) -1] [(modulo -7 -2) -1]
  [(div-and-mod -7 2) -4 1] [(div-and-mod -7 -2) 4 1] [(div-and-mod 7 -2) -3 1]
  [(div0-and-mod0 7 2) 4 -1] [(div0-and-mod0 -7 2) -3 -1] [(div0-and-mod0 7 -2) -4 -1]
  [(modulo -1 big) 18446744073709551615] [(mod (- big) 10) 4] [(div -1 big) -1]
  [(quotient 7.0 2) 3.0] [(remainder -13 -4.0) -1.0] [(modulo -13.0 4) 3.0] [(remainder 1e22 7) 4.0]
  [(remainder (+ big 1) 2.0) 1.0]
  [(gcd) 0] [(gcd -4) 4] [(gcd 12 18 -27) 3] [(gcd 4.0 6) 2.0] [(lcm) 1] [(lcm 4 -6 10) 60] [(lcm 0 0) 0]
  [(even? big) #t] [(odd? (+ big 1)) #t] [(even? 1e300) #t] [(odd? -3.0) #t]
  [(expt 0 0) 1] [(expt -2 63) -9223372036854775808] [(expt 12 20) 3833759992447475122176]
  [(expt -1 (+ big 1)) -1] [(expt 1 (- big)) 1] [(expt 0 big) 0] [(expt -1 top) -1]
  [(exact-integer-sqrt 0) 0 0] [(exact-integer-sqrt (- big 1)) 4294967295 8589934590]
  [(eqv? big (* 4294967296 4294967296)) #t] [(eqv? big (- big)) #f] [(eqv? big (inexact big)) #f])

(check-misuses
  (+ 1 'a) (- "1") (* big #f) (quotient 1 0) (remainder big 0) (modulo 1.0 0.0) (quotient 1.5 1) (modulo 1/2 1)
  (div 1 0) (mod 1 0.0) (div-and-mod +inf.0 1) (div0 +nan.0 1) (mod0 +i 1) (div0-and-mod0 1 0)
  (gcd 1.5 1) (lcm 'a) (even? 1.5) (odd? +inf.0) (exact-integer-sqrt -1) (exact-integer-sqrt 4.0))

(check-restricted

   (expt 2 big) (expt 3 (if (= (fixnum-width) 30) 200000000 3000000000)) (expt 3 top) (expt 1/3 top) (expt 1+i top) (expt 0 -1)
  (bitwise-arithmetic-shift 1 top) (bitwise-arithmetic-shift-left 1 big) (bitwise-bit-field -1 0 big))

;; Residues check a product by another route than the one that made it.
(define (product-agrees? a b)
  (for-all (lambda (prime) (= (mod (* a b) prime) (mod (* (mod a prime) (mod b prime)) prime)))
           '(16381 32749 536870909)))

(define (divides-properly? a b)
  (let-values ([(q r) (div-and-mod a b)])
    (and (= a (+ (* q b) r)) (<= 0 r) (< r (abs b)))))

(define (euclid a b) (if (zero? b) (abs a) (euclid b (remainder a b))))

(for-each
  (lambda (count bits)
    (check-for-all count ([a (random-integer bits)] [b (random-integer bits)])
      (and (= (- (+ a b) b) a) (product-agrees? a b) (product-agrees? a a)
           (divides-properly? a b) (divides-properly? (- (* a b) 1) b) (= (quotient (* a b) a) b)))
    (check-for-all count ([n (abs (random-integer bits))])
      (let-values ([(root rest) (exact-integer-sqrt n)])
        (and (= n (+ (* root root) rest)) (<= 0 rest (* 2 root))))))
  '(300 100 15 6)
  '(70 400 6000 30000))

(check-for-all 60 ([common (random-integer 200)] [a (* common (random-integer 700))]
                   [b (* common (random-integer 700))])
  (= (gcd a b) (euclid a b)))

(check-calls
  [(bitwise-and (- big) (- big 1)) 0] [(bitwise-and (- -1 big) 255) 255] [(bitwise-ior big -2) -2]
  [(bitwise-xor big -1) (- -1 big)] [(bitwise-not big) (- -1 big)] [(bitwise-and (- 1 big) -2) (- big)]
  [(bitwise-if 12 big -1) -13]
  [(bitwise-length big) 65] [(bitwise-length (- big)) 64] [(bitwise-length -1) 0]
  [(bitwise-bit-count (- big 1)) 64] [(bitwise-bit-count (- big)) -65] [(bitwise-bit-count -8) -4]
  [(bitwise-first-bit-set (- big)) 64] [(bitwise-first-bit-set 0) -1]
  [(bitwise-bit-set? (- big) 63) #f] [(bitwise-bit-set? (- big) 64) #t] [(bitwise-bit-set? -1 big) #t]
  [(bitwise-copy-bit 0 64 1) big] [(bitwise-copy-bit -1 64 0) (- -1 big)] [(bitwise-copy-bit 5 big 0) 5]
  [(bitwise-bit-field -1 10 74) (- big 1)] [(bitwise-bit-field #b110100 2 big) #b1101]
  [(bitwise-copy-bit-field #b1111 1 3 #b100) #b1001] [(bitwise-copy-bit-field 0 64 65 -1) big]
  [(bitwise-rotate-bit-field 1 0 65 64) big] [(bitwise-rotate-bit-field #b0110 0 4 7) #b0011]
  [(bitwise-rotate-bit-field 5 2 2 1) 5]
  [(bitwise-reverse-bit-field #b1010010 1 4) #b1011000] [(bitwise-reverse-bit-field 1 0 65) big]
  [(bitwise-arithmetic-shift 1 64) big] [(bitwise-arithmetic-shift (- -1 big) -64) -2]
  [(bitwise-arithmetic-shift 0 big) 0] [(bitwise-arithmetic-shift-right -5 big) -1]
  [(bitwise-arithmetic-shift-left -1 (- (fixnum-width) 1)) bottom]
  [(bitwise-arithmetic-shift-left 1 (- (fixnum-width) 1)) beyond])

(check-misuses
  (bitwise-and 1.0 1) (bitwise-ior 1 1/2) (bitwise-xor 'a big) (bitwise-not 1.0) (bitwise-if 1 2 3.0)
  (bitwise-length 1.0) (bitwise-bit-count 'a) (bitwise-first-bit-set 1/2) (bitwise-bit-set? 1 -1)
  (bitwise-copy-bit 1 1 2) (bitwise-bit-field 1 2 1) (bitwise-copy-bit-field 1 -1 1 1)
  (bitwise-rotate-bit-field 1 0 2 -1) (bitwise-reverse-bit-field 1 3 2)
  (bitwise-arithmetic-shift 1.0 1) (bitwise-arithmetic-shift-left 1 -1) (bitwise-arithmetic-shift-right 1 -1))

(check-for-all 200 ([a (random-integer 200)] [b (random-integer 200)] [count (random-bits 8)])
  (and (= (+ (bitwise-and a b) (bitwise-ior a b)) (+ a b))
       (= (bitwise-xor a b) (- (bitwise-ior a b) (bitwise-and a b)))
       (= (bitwise-and a (- (expt 2 count) 1)) (mod a (expt 2 count)))
       (= (bitwise-arithmetic-shift a (- count)) (div a (expt 2 count)))
       (= (bitwise-arithmetic-shift a count) (* a (expt 2 count)))
       (eq? (bitwise-bit-set? a count) (odd? (div a (expt 2 count))))))

(report)
