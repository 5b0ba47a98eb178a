;; Rationals, flonums and complex numbers, and what happens where they meet.
(import (rnrs) (rnrs r5rs) (testing) (numeric))

(define huge (expt 10 400))
(define limit (expt 2 53))

(check-calls
  [(integer? 2.0) #t] [(integer? 2.5) #f] [(integer? +inf.0) #f] [(integer? 'a) #f] [(integer? huge) #t]
  [(rational? +nan.0) #f] [(rational? 1/2) #t] [(real? 1.0+0.0i) #f] [(complex? +i) #t]
  [(real-valued? 1.0+0.0i) #t] [(rational-valued? +inf.0+0.0i) #f] [(integer-valued? 2.0-0.0i) #t]
  [(exact? 1/2+i) #t] [(inexact? 1.0+i) #t] [(exact? 1.0) #f] [(inexact? huge) #f]
  [(finite? huge) #t] [(infinite? -inf.0) #t] [(nan? +nan.0) #t] [(nan? 1/2) #f])

;; Rationals
(check-calls
  [(/ 6 4) 3/2] [(/ 6 -4) -3/2] [(/ 6 3) 2] [(/ 0 5) 0] [(/ -3) -1/3] [(/ 1 2 3 4) 1/24]
  [(+ 1/6 1/3) 1/2] [(- 1/2 1/2) 0] [(* 2/3 3/2) 1] [(* 0 1/2) 0] [(/ 1/2 -1/4) -2] [(- 1/2) -1/2]
  [(numerator -6/4) -3] [(denominator 0) 1] [(numerator 0.75) 3.0] [(denominator 0.75) 4.0]
  [(floor -7/2) -4] [(ceiling -7/2) -3] [(truncate -7/2) -3] [(round -7/2) -4] [(round 5/2) 2] [(round 8/3) 3]
  [(div-and-mod -7/2 1/3) -11 1/6] [(abs -1/2) 1/2] [(expt -2/3 -3) -27/8] [(expt 2 -2) 1/4]
  [(rationalize 3/10 1/10) 1/3] [(rationalize -3/10 -1/10) -1/3] [(rationalize 1/4 1/4) 0]
  [(rationalize 0.3 1/10) (/ 1.0 3.0)] [(rationalize 3 +inf.0) 0.0] [(rationalize +inf.0 3) +inf.0])

(check-for-all 100 ([a (/ (random-integer 150) (random-integer 150))] [b (/ (random-integer 150) (random-integer 90))])
  (and (eqv? (- (+ a b) b) a) (eqv? (/ (* a b) b) a) (eq? (< a b) (negative? (- a b)))
       (= 1 (gcd (numerator (+ a b)) (denominator (+ a b))))))

;; Conversion rounds once, to even.
(check-calls
  [(exact 0.1) 3602879701896397/36028797018963968] [(exact -0.0) 0] [(exact -1e18) -1000000000000000000]
  [(exact 5e-324) (expt 2 -1074)] [(exact 1.5+0.0i) 3/2] [(inexact->exact 0.25-2.0i) 1/4-2i]
  [(exact (inexact (least-fixnum))) (least-fixnum)]
  [(inexact (+ limit 1)) 9007199254740992.0] [(inexact (+ limit 3)) 9007199254740996.0]
  [(inexact (+ (* (+ limit 1) (expt 2 100)) 1)) (inexact (* (+ limit 2) (expt 2 100)))]
  [(inexact (- (expt 2 1024) (expt 2 970) 1)) 1.7976931348623157e308]
  [(inexact (- (expt 2 1024) (expt 2 970))) +inf.0]
  [(inexact (expt 2 -1075)) 0.0] [(inexact (+ (expt 2 -1075) (expt 2 -1200))) 5e-324]
  [(inexact (* 3 (expt 2 -1075))) 1e-323] [(inexact (/ -1 huge)) -0.0]
  [(inexact (/ (+ huge 1) (* 3 huge))) 0.3333333333333333] [(exact->inexact 1/2+i) 0.5+1.0i]
  [(real->flonum 1/4) 0.25])

(check-for-all 200 ([x (random-flonum -1074 1024)]) (eqv? (inexact (exact x)) x))
(check-for-all 200 ([a (random-flonum -500 500)] [b (random-flonum -570 500)])
  (eqv? (inexact (/ (exact a) (exact b))) (fl/ a b)))

;; Mixed operands
(check-calls
  [(+ 1 0.5) 1.5] [(- 0.5 1) -0.5] [(* 1/2 3.0) 1.5] [(- 3.0 1/2) 2.5] [(/ 3.0 1/2) 6.0] [(/ 1 0.0) +inf.0]
  [(/ -1.0 0) -inf.0] [(- 0.0) -0.0] [(/ huge 1e300) 1e100] [(+ (- huge) +inf.0) +inf.0] [(* huge -0.0) -0.0]
  [(* (/ huge) +inf.0) +inf.0]
  [(= (+ limit 1) 9007199254740992.0) #f] [(> (+ limit 1) 9007199254740992.0) #t] [(= 1/2 0.5) #t]
  [(< 0.3333333333333333 1/3) #t] [(< huge +inf.0) #t] [(>= -inf.0 (- huge)) #f]
  [(<= 1/2 +nan.0) #f] [(>= +nan.0 huge) #f] [(= 1 1.0+0.0i) #t] [(= +i 0) #f]
  [(max 1 2.0 3) 3.0] [(min 1/2 1/3) 1/3] [(max 1 +nan.0) +nan.0] [(min +nan.0 1) +nan.0] [(max huge 1) huge]
  [(eqv? 0.0 -0.0) #f] [(eqv? 1.5 1.5) #t] [(eqv? 1 1.0) #f] [(eqv? 1/2 (/ 2 4)) #t] [(eqv? 1+i 1.0+1.0i) #f]
  [(zero? -0.0) #t] [(zero? 0.0+0.0i) #t] [(positive? +nan.0) #f] [(negative? -1/2) #t])

;; Flonums
(check-calls
  [(round 0.5) 0.0] [(round 1.5) 2.0] [(round -2.5) -2.0] [(round -0.4) -0.0] [(round 0.49999999999999994) 0.0]
  [(round 4503599627370497.0) 4503599627370497.0] [(floor -0.0) -0.0] [(floor -1e-300) -1.0]
  [(floor 4503599627370495.5) 4503599627370495.0] [(ceiling -0.5) -0.0] [(ceiling 1e-300) 1.0]
  [(truncate -1.9) -1.0] [(flfloor +inf.0) +inf.0] [(flceiling 1e300) 1e300] [(fltruncate +nan.0) +nan.0]
  [(flround 3.5) 4.0] [(flmax 1.0 3.0 2.0) 3.0] [(flmin 1.0 +nan.0) +nan.0] [(flmin +nan.0 1.0) +nan.0]
  [(flinteger? +nan.0) #f] [(flodd? 9007199254740991.0) #t] [(fleven? -0.0) #t]
  [(flfinite? +nan.0) #f] [(flinfinite? +nan.0) #f] [(flnan? +inf.0) #f]
  [(fldiv-and-mod -123.0 10.0) -13.0 7.0] [(fldiv0-and-mod0 -123.0 -10.0) 12.0 -3.0]
  [(fldiv 1.0 0.1) 9.0] [(flmod 1.0 0.1) 0.09999999999999995] [(flmod 1e308 3.0) 2.0] [(flmod -4.0 2.0) 0.0]
  [(flmod 1.0 0.0) +nan.0] [(flmod +inf.0 1.0) +nan.0] [(flmod0 1.0 +inf.0) 1.0] [(fldiv0 1.0 +nan.0) +nan.0]
  [(flnumerator -0.0) -0.0] [(flnumerator -inf.0) -inf.0] [(fldenominator +inf.0) 1.0] [(fldenominator 0.0) 1.0])

(check-for-all 200 ([a (random-flonum -10 70)] [b (random-flonum -10 10)])
  (= (mod a b) (mod (exact a) (exact b))))

;; Complex numbers
(check-calls
  [(make-rectangular 1 0) 1] [(make-rectangular 1.5 0) 1.5] [(make-rectangular 1 2.0) 1.0+2.0i]
  [(make-polar 2 0) 2] [(real-part 1/2+i) 1/2] [(imag-part 1.5) 0] [(magnitude 3-4i) 5] [(magnitude -1/2) 1/2]
  [(angle 1) 0] [(angle -1) 3.141592653589793] [(angle -1.0-0.0i) -3.141592653589793]
  [(magnitude +inf.0+nan.0i) +inf.0]
  [(+ 1+i 1-i) 2] [(- 1 +i) 1-i] [(* +i +i) -1] [(/ 1+2i 3+4i) 11/25+2/25i] [(/ +i) -i] [(- 1+i) -1-i]
  [(* 2 +inf.0+1.0i) +inf.0+2.0i] [(- 1.0 0.0+0.0i) 1.0-0.0i] [(* 1.0+2.0i 3.0-4.0i) 11.0+2.0i]
  [(/ 1e308+1e308i 1e308+1e308i) 1.0+0.0i] [(/ 2.0+4.0i +2i) 2.0-1.0i]
  [(expt 1+i 8) 16] [(expt +i (+ huge 3)) -i] [(expt 1+i -2) -1/2i])

(check-misuses
  (/ 1 0) (/ 1/2 0) (/ +i 0) (/ 0) (/ 1 'a) (/ 1 2 'a) (abs +i) (min 'a) (max 1 +i) (< 1 +i) (>= 'a 1.0) (= 1.0 'a)
  (zero? 'a) (positive? +i) (negative? "") (exact? 'a) (inexact? 'a) (finite? +i) (infinite? 'a) (nan? 'a)
  (exact 'a) (inexact 'a) (exact->inexact 'a) (inexact->exact 'a) (numerator +inf.0) (denominator +i)
  (floor +i) (ceiling 'a) (truncate 'a) (round 'a) (rationalize +i 1)
  (make-rectangular +i 1) (make-polar 1 'a) (real-part 'a) (imag-part 'a) (magnitude 'a) (angle 'a) (angle 0)
  (real->flonum +i) (flmax 1) (flmin 1.0 2.0 3) (flinteger? 1) (flodd? 1.5) (fleven? 2) (flnan? 1)
  (fldiv 1.0 1) (flmod0 1 1.0) (flnumerator 1/2) (flfloor 1) (flround 1/2))

(check-restricted (exact +inf.0) (exact +nan.0) (inexact->exact 1.0+inf.0i))

(report)
