#!r6rs
;; Recursion and argument lists are bounded only by memory.
;; targets: x86_64 i686
(import (rnrs) (testing) (churn))

(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))
(check (depth (hide 6000000)) 6000000)

(define (count-down n) (if (= n 0) '() (let ([cell (list n)]) (cons cell (count-down (- n 1))))))
(check (fold-left (lambda (sum cell) (+ sum (car cell))) 0 (count-down 2000000)) 2000001000000)

(define (two-from-below n)
  (if (= n 0)
      (values 0 '())
      (let-values ([(count items) (two-from-below (- n 1))]) (values (+ count 1) (cons n items)))))
(check (call-with-values (lambda () (two-from-below 3000000)) (lambda (count items) (list count (length items))))
       '(3000000 3000000))

;; A deep continuation, entered three times.
(let ([again #f] [results '()])
  (let ([result (let down ([n 3000000])
                  (if (= n 0) (call/cc (lambda (k) (set! again k) 0)) (+ 1 (down (- n 1)))))])
    (set! results (cons result results)))
  (if (< (length results) 3)
      (again (length results))
      (check results '(3000002 3000001 3000000))))

(check (let down ([n 1000000]) (if (= n 0) 0 (+ 1 (call/cc (lambda (k) (k (down (- n 1)))))))) 1000000)

(let ([entered 0] [left 0])
  (call/cc (lambda (out)
             (let down ([n 200000])
               (when (= n 0) (out #f))
               (dynamic-wind (lambda () (set! entered (+ entered 1)))
                             (lambda () (down (- n 1)))
                             (lambda () (set! left (+ left 1)))))))
  (check (list entered left) '(200000 200000)))

(let ([many (map car (count-down 300000))])
  (check (apply + many) 45000150000)
  (check (length (call-with-values (lambda () (apply values many)) list)) 300000))
(report)
