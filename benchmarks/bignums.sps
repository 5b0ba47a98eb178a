#!r6rs
;; Exact arithmetic on integers of many sizes, and on fractions.
(import (rnrs) (harness))

(define (factorial n)
  (do ([i 2 (+ i 1)] [product 1 (* product i)]) ((> i n) product)))

(define (fibonacci n)
  (do ([i 0 (+ i 1)] [a 0 b] [b 1 (+ a b)]) ((= i n) a)))

(define (power-modulo base exponent modulus)
  (do ([exponent exponent (div exponent 2)]
       [base base (mod (* base base) modulus)]
       [result 1 (if (odd? exponent) (mod (* result base) modulus) result)])
      ((= exponent 0) result)))

(define (harmonic n)
  (do ([i 1 (+ i 1)] [sum 0 (+ sum (/ i))]) ((> i n) sum)))

;; A 64-bit linear congruential generator: numbers just too large to be fixnums.
(define (congruential steps)
  (do ([i 0 (+ i 1)] [state 1 (mod (+ (* state 6364136223846793005) 1442695040888963407) (expt 2 64))])
      ((= i steps) state)))

(define (digit-sum n)
  (fold-left (lambda (sum digit) (+ sum (- (char->integer digit) (char->integer #\0))))
             0
             (string->list (number->string n))))

(define (work size)
  (let-values ([(root rest) (exact-integer-sqrt (* 2 (expt 10 (* 4 size))))])
    (map digit-sum
         (list (factorial (* 4 size))
               (fibonacci (* 20 size))
               (power-modulo 3 (expt 7 (div size 2)) (- (expt 2 1279) 1))
               (numerator (harmonic size))
               (congruential (* 20 size))
               (* (expt 3 (* 20 size)) (expt 7 (* 10 size)))
               root))))

(benchmark 12 work 1000 '(52830 18597 1645 1891 83 80712 9209))
