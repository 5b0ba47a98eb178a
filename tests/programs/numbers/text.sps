;; Writing and reading numbers.
(import (rnrs) (testing) (numeric))

(define-syntax check-both-ways
  (syntax-rules ()
    [(_ radix [number text] ...)
     (begin (check-calls [(number->string number radix) text] [(string->number text radix) number]) ...)]))

(check-both-ways 10
  [0 "0"] [-7 "-7"] [-536870912 "-536870912"] [-1152921504606846976 "-1152921504606846976"]
  [(expt 10 36) "1000000000000000000000000000000000000"] [-22/7 "-22/7"]
  [0.0 "0.0"] [-0.0 "-0.0"] [1.0 "1.0"] [0.1 "0.1"] [-123.456 "-123.456"] [1200.0 "1200.0"]
  [0.30000000000000004 "0.30000000000000004"] [1e20 "100000000000000000000.0"] [1e21 "1.0e21"] [1e23 "1.0e23"]
  [0.000001 "0.000001"] [1.5e-10 "1.5e-10"] [5e-324 "5.0e-324"] [9007199254740992.0 "9007199254740992.0"]
  [2.2250738585072014e-308 "2.2250738585072014e-308"] [1.7976931348623157e308 "1.7976931348623157e308"]
  [+inf.0 "+inf.0"] [-inf.0 "-inf.0"] [+nan.0 "+nan.0"]
  [+i "+i"] [1-i "1-i"] [-1/2+3i "-1/2+3i"] [1.5-0.0i "1.5-0.0i"] [1e-10+inf.0i "1.0e-10+inf.0i"])

(check-both-ways 16 [255 "FF"] [(- (expt 2 64)) "-10000000000000000"] [30+14i "1E+Ei"] [-0.0 "#i-0"] [+inf.0 "+inf.0"])
(check-both-ways 8 [(- (expt 2 66) 1) "7777777777777777777777"] [1/8 "1/10"])
(check-both-ways 2 [-5 "-101"] [0.75 "#i11/100"] [2.0-0.5i "#i10-1/10i"])

(define-syntax check-reads
  (syntax-rules () [(_ [text number] ...) (check-calls [(string->number text) number] ...)]))

(check-reads
  ["+5" 5] ["007" 7] ["1." 1.0] ["-.5" -0.5] ["6/4" 3/2] ["1E2" 100.0] ["1s2" 100.0] ["1f-2" 0.01]
  ["1d+2" 100.0] ["1L0" 1.0]
  ["#xFf/A" 51/2] ["#B-101" -5] ["#o17" 15] ["#e#x10" 16] ["#x#i10" 16.0] ["#d1.5" 1.5] ["#i1/3" 0.3333333333333333]
  ["#e1.25" 5/4] ["#e1e-2" 1/100] ["#e1.5e30" (* 15 (expt 10 29))] ["#e0e999999999" 0] ["+INF.0" +inf.0]
  ["-nan.0" +nan.0]
  ["1+0i" 1] ["1e+2-1e-1i" 100.0-0.1i] ["#i+i" 0.0+1.0i] ["-inf.0i" 0.0-inf.0i] ["2@0" 2] ["#e1.5+0.5i" 3/2+1/2i]
  ["1e999999999" +inf.0] ["-1e-99999999999999999999999" -0.0] ["0e999999999" 0.0]
  ["9007199254740993.0" 9007199254740992.0] ["9007199254740993.00000000000000000000001" 9007199254740994.0]
  ["2.4703282292062327e-324" 0.0] ["2.4703282292062328e-324" 5e-324]
  ["1.7976931348623158e308" 1.7976931348623157e308] ["1.7976931348623159e308" +inf.0]
  ["1.1|53" 1.1] ["1.1|24" 1.100000023841858] ["5|2" 4.0] ["1.1|1000" 1.1])

(check-near [(string->number "2@1") 1.0806046117362795+1.682941969615793i])

(check (filter string->number
               '("" "+" "-" "." "+." "e1" "1e" "1e+" "1.2.3" "1/" "/2" "1/0" "#i1/0" "1/2/3" "1/-2" "1.5/2"
                 "1/2e3" "--1"
                 "1+" "i" "1i" "1+2" "1+2i3" "+i+i" "1@" "@1" "1@2@3" "1@+i" "#" "#e" "#x" "#e#e1" "#x#b1"
                 "#z1" "#b2" "#o8"
                 "#x1.5" "inf.0" "+inf.1" "#e+inf.0" "#e+nan.0" "1|" "1|2.0" "1/2|3" " 1" "1 " "1#" "\x661;"
                 "#e1e999999999" "#e1e-999999999" "#e1@1e400"))
       '())

(check-calls
  [(string->number "#d10" 16) 10] [(string->number "1e2" 16) 482]
  [(number->string 1.1 10 53) "1.1|53"] [(number->string 1.1 10 5) "1.1|52"] [(number->string 0.5 10 100) "0.5|100"]
  [(number->string 1.100000023841858 10 24) "1.1|24"] [(number->string +inf.0 10 5) "+inf.0"]
  [(number->string 1.0-2.0i 10 9) "1.0|9-2.0|9i"])

(check-misuses
  (number->string 'a) (number->string 1 3) (number->string 1 10 5) (number->string 1.0 2 5) (number->string 1.0 10 0)
  (string->number 1) (string->number "1" 36) (string->number "1" 10.0))

(define (survives? z . options)
  (eqv? (string->number (apply number->string z options) (car options)) z))

(check-for-all 40 ([n (random-integer 500)]) (for-all (lambda (radix) (survives? n radix)) '(2 8 10 16)))
(check-for-all 4 ([n (random-integer 20000)]) (and (survives? n 10) (survives? n 8)))
(check-for-all 300 ([x (random-flonum -1074 1024)]) (survives? x 10))
(check-for-all 200 ([x (inexact (* (+ (random-bits 6) 1) (expt 2 (- (random-bits 11) 1074))))]
                    [width (+ (random-bits 4) 1)])
  (and (survives? x 10) (survives? x 2) (survives? x 10 width)))
(check (number->string (- (expt 10 3000) 1)) (make-string 3000 #\9))
(check (number->string (expt 10 3000)) (string-append "1" (make-string 3000 #\0)))

(report)
