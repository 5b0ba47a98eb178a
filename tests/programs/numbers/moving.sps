;; Arithmetic while the collector moves its operands: no raw address or digit may be kept across it.
;; stress
(import (rnrs) (rnrs r5rs) (testing) (numeric))

(check-for-all 3 ([a (random-integer 200)] [b (random-integer 100)])
  (and (= (quotient (* a b) b) a)
       (= (* (/ a b) b) a)
       (= (+ (bitwise-and a b) (bitwise-ior a b)) (+ a b))
       (eqv? (string->number (number->string a)) a)))

(check-calls
  [(+ (greatest-fixnum) 1) (expt 2 (- (fixnum-width) 1))]
  [(quotient (expt 3 2600) (expt 3 2599)) 3]
  [(number->string 0.30000000000000004) "0.30000000000000004"]
  [(inexact 12345678901234567890123/7) 1.763668414462081e21]
  [(sin 1e22) -0.8522008497671888]
  [(* 1.0+2.0i 3.0-4.0i) 11.0+2.0i])

(report)
