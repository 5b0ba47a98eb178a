;; Elementary functions: exact cases, special values, branch cuts, and error below one unit in the
;; last place against series summed in exact arithmetic.
(import (rnrs) (rnrs r5rs) (testing) (numeric))

(define pi 3.141592653589793)
(define half-pi 1.5707963267948966)
(define huge (expt 10 400))

(check-calls
  [(exp 0) 1] [(log 1) 0] [(sin 0) 0] [(cos 0) 1] [(tan 0) 0] [(asin 0) 0] [(acos 1) 0] [(atan 0) 0] [(atan 0 2) 0]
  [(sqrt 16) 4] [(sqrt -4) +2i] [(sqrt 9/4) 3/2] [(sqrt -3+4i) 1+2i] [(sqrt -2i) 1-i] [(sqrt huge) (expt 10 200)]
  [(sqrt (+ huge 1)) 1e200] [(sqrt (/ (+ huge 1))) 1e-200] [(sqrt 2) 1.4142135623730951] [(sqrt -0.0) -0.0]
  [(sqrt -4.0) 0.0+2.0i] [(sqrt -4.0-0.0i) 0.0-2.0i] [(sqrt -inf.0) 0.0+inf.0i] [(sqrt +nan.0) +nan.0]
  [(expt 4 1/2) 2] [(expt 4/9 -3/2) 27/8] [(expt 2.0 0) 1] [(expt 0 2.5) 0] [(expt 0 0.0) 1.0] [(expt 1 +nan.0) 1]
  [(expt 10.0 22) 1e22] [(expt 2 -1074.0) 5e-324] [(expt -2.0 3) -8.0] [(expt -1.0 (+ huge 1)) -1.0] [(expt -2 2.0) 4.0]
  [(log 1000 10) 3.0] [(log 8 2) 3.0] [(fllog 0.001 10.0) -3.0]
  [(flexp -inf.0) 0.0] [(flexp 710.0) +inf.0] [(flexp -745.0) 5e-324] [(flexp +nan.0) +nan.0] [(flexp 0.0) 1.0]
  [(fllog 1.0) 0.0] [(fllog -0.0) -inf.0] [(fllog -1.0) +nan.0] [(fllog +inf.0) +inf.0]
  [(fllog 5e-324) -744.4400719213812]
  [(flsin -0.0) -0.0] [(flsin +inf.0) +nan.0] [(flcos +nan.0) +nan.0] [(fltan -0.0) -0.0]
  [(flsin pi) 1.2246467991473532e-16] [(flcos half-pi) 6.123233995736766e-17] [(fltan half-pi) 16331239353195370.0]
  [(flsin 1e22) -0.8522008497671888] [(flcos 45.553093477052) -6.189806365883577e-19]
  [(flcos (inexact (* 6381956970095103 (expt 2 797)))) -4.687165924254628e-19]
  [(flasin -1.0) (- half-pi)] [(flasin 1.5) +nan.0] [(flacos -1.0) pi] [(flacos 0.0) half-pi] [(flacos 1.0) 0.0]
  [(flatan -0.0) -0.0] [(flatan +inf.0) half-pi] [(flatan 1.0) 0.7853981633974483]
  [(flatan 0.0 0.0) 0.0] [(flatan -0.0 0.0) -0.0] [(flatan 0.0 -0.0) pi] [(flatan -0.0 -1.0) (- pi)]
  [(flatan -1.0 0.0) (- half-pi)] [(flatan +inf.0 -inf.0) 2.356194490192345] [(flatan 1.0 +nan.0) +nan.0]
  [(flatan 5e-324 5e-324) 0.7853981633974483] [(atan huge huge) 0.7853981633974483] [(atan -0.0 0) (- half-pi)]
  [(flexpt +nan.0 0.0) 1.0] [(flexpt -1.0 +inf.0) 1.0] [(flexpt 0.5 -inf.0) +inf.0] [(flexpt -0.0 -3.0) -inf.0]
  [(flexpt -0.0 0.5) 0.0] [(flexpt -inf.0 3.0) -inf.0] [(flexpt -8.0 0.5) +nan.0] [(flexpt 2.0 1e308) +inf.0])

(check-near
  [(log huge) 921.0340371976183] [(log (/ huge)) -921.0340371976183] [(log (+ 1 (expt 10 -30))) 1e-30]
  [(log huge 10) 400.0] [(log -1) 0.0+3.141592653589793i] [(log -1.0-0.0i) 0.0-3.141592653589793i]
  [(log 1.0+1e-10i) 5e-21+1e-10i] [(log 3+4i) 1.6094379124341003+0.9272952180016122i]
  [(exp 1+i) 1.4686939399158851+2.2873552871788423i]
  [(sin 1+2i) 3.165778513216168+1.9596010414216063i] [(cos 1+2i) 2.0327230070196656-3.0518977991518i]
  [(tan 1+2i) 0.0338128260798967+1.0147936161466335i] [(tan 1+1000i) 0.0+1.0i] [(sin +1e-20i) +1e-20i]
  [(asin 1+2i) 0.4270785863924761+1.5285709194809982i] [(acos 1+2i) 1.1437177404024204-1.5285709194809982i]
  [(atan 1+2i) 1.3389725222944935+0.40235947810852507i]
  [(asin 2) 1.5707963267948966-1.3169578969248166i] [(asin -2.0) -1.5707963267948966+1.3169578969248166i]
  [(asin -inf.0) -1.5707963267948966+inf.0i]
  [(acos 2) 0.0+1.3169578969248166i] [(acos -2) 3.141592653589793-1.3169578969248166i]
  [(atan +2i) 1.5707963267948966+0.5493061443340549i] [(atan -2i) -1.5707963267948966-0.5493061443340549i]
  [(sqrt 1e308+1e308i) 1.09868411346781e154+4.5508986056222734e153i] [(magnitude 3e-200+4e-200i) 5e-200]
  [(expt -8 1/3) 1.0+1.7320508075688772i] [(expt +i +i) 0.20787957635076193] [(expt huge 0.25) 1e100])

(check-misuses
  (exp 'a) (log 0) (log 'a) (log 2 'a) (log 2 1) (sin "") (cos 'a) (tan 'a) (asin 'a) (acos 'a)
  (atan 'a) (atan +i) (atan 0 0) (atan +i 1) (sqrt 'a) (expt 'a 2) (expt 2 'a)
  (flexp 1) (fllog 1) (fllog 1.0 2) (flsin 1) (flcos 1) (fltan 1) (flasin 1) (flacos 1) (flatan 1)
  (flatan 1.0 1) (flexpt 1.0 1))

;;; References, in fixed point

(define one (expt 2 200))
(define (fixed x) (round (* (exact x) one)))
(define (times a b) (quotient (* a b) one))
(define (over a b) (quotient (* a one) b))
(define (root a) (let-values ([(root rest) (exact-integer-sqrt (* a one))]) root))

;; Sums terms from FIRST until they vanish; (NEXT term n) gives term n.
(define (series first next)
  (do ([n 1 (+ n 1)] [term first (next term n)] [sum 0 (+ sum term)]) ((zero? term) sum)))

(define (true-exp x) (series one (lambda (term n) (quotient (times term x) n))))
(define (true-sin x) (series x (lambda (term n) (quotient (times term (times x x)) (* -2 n (+ n n 1))))))
(define (true-cos x) (series one (lambda (term n) (quotient (times term (times x x)) (* -2 n (+ n n -1))))))

;; x + s x^3/3 + x^5/5 + s x^7/7 ...
(define (odd-series x s)
  (series x (lambda (term n) (quotient (* (times term (times x x)) s (+ n n -1)) (+ n n 1)))))

(define (true-log x)
  (if (< (* 4/5 one) x (* 5/4 one)) (* 2 (odd-series (over (- x one) (+ x one)) 1)) (* 2 (true-log (root x)))))

(define (true-angle y x)
  (if (< (* 8 (abs y)) x)
      (odd-series (over y x) -1)
      (* 2 (true-angle y (+ x (root (+ (times x x) (times y y))))))))

(define turn (* 8 (true-angle one one)))
(define (other-side x) (root (- one (times x x))))

(define (faithful? result truth)
  (< (abs (- (fixed result) truth)) (expt 2 (- (bitwise-length (abs truth)) 53))))

(define (signed x) (if (zero? (random-bits 1)) x (- x)))

(check-for-all 100 ([x (signed (random-flonum -6 5))]) (faithful? (exp x) (true-exp (fixed x))))
(check-for-all 100 ([x (random-flonum -3 3)]) (faithful? (log x) (true-log (fixed x))))
(check-for-all 150 ([x (signed (random-flonum -8 36))])
  (let* ([r (mod0 (fixed x) turn)] [s (true-sin r)] [c (true-cos r)])
    (and (faithful? (sin x) s) (faithful? (cos x) c) (faithful? (tan x) (over s c)))))
(check-for-all 100 ([y (signed (random-flonum -4 4))] [x (signed (random-flonum -4 4))])
  (and (faithful? (atan y) (true-angle (fixed y) one)) (faithful? (atan y x) (true-angle (fixed y) (fixed x)))))
(check-for-all 60 ([x (signed (random-flonum -4 0))])
  (and (faithful? (asin x) (true-angle (fixed x) (other-side (fixed x))))
       (faithful? (acos x) (true-angle (other-side (fixed x)) (fixed x)))))
(check-for-all 60 ([x (random-flonum -3 3)] [y (signed (random-flonum -3 4))])
  (faithful? (expt x y) (true-exp (times (fixed y) (true-log (fixed x))))))

(report)
