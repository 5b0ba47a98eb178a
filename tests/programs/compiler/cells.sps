#!r6rs
;; A loop keeps a copy of a variable that it updates; whatever else changes the variable must be seen.
;; stress
(import (rnrs) (churn) (testing))

(define total 0)
(define items '())
(define (read-total) total)

(define (add-up! from to)
  (do ([i from (+ i 1)]) ((= i to) ((hide read-total)))
    (set! total (+ total i))))

(check (add-up! 0 (hide 100)) 4950)
(set! total (- (greatest-fixnum) 2))
(check (- (add-up! 0 (hide 10)) (greatest-fixnum)) 43)
(set! total 0.5)
(check (add-up! 0 (hide 10)) 45.5)

(do ([i 0 (+ i 1)]) ((= i (hide 50)))
  (set! items (cons i items)))
(check (fold-left + 0 items) 1225)

;; A handler sees the latest value.
(define (sum-into! vector)
  (do ([i 0 (+ i 1)]) (#f)
    (set! total (+ total (vector-ref vector i)))))
(set! total 0)
(check (guard (c [(assertion-violation? c) total]) (sum-into! (hide (vector 1 2 3)))) 6)
(check (guard (c [(assertion-violation? c) total]) (sum-into! (hide (vector 4 'a)))) 10)
(report)
