#!r6rs
;; stress
(import (rnrs) (testing) (misuse))

(check (list (vector->list '#()) (vector->list '#(1 2 3))) '(() (1 2 3)))
(check (list (list->vector '()) (list->vector '(1 (2) 3))) '(#() #(1 (2) 3)))
(check (let ([items (make-vector 3 0)]) (vector-fill! items (list 'a)) items) '#((a) (a) (a)))
(check (list (vector-map - '#()) (vector-map - '#(1 2)) (vector-map cons '#(1 2) '#(3 4))
             (vector-map list '#(1 2) '#(3 4) '#(5 6)))
       '(#() #(-1 -2) #((1 . 3) (2 . 4)) #((1 3 5) (2 4 6))))
(check (let* ([seen '()] [note! (lambda row (set! seen (cons row seen)))])
         (vector-for-each note! '#(1 2))
         (vector-for-each note! '#(3) '#(4))
         (vector-for-each note! '#(5 8) '#(6 9) '#(7 0))
         (reverse seen))
       '((1) (2) (3 4) (5 6 7) (8 9 0)))
(check (both-returns 2 'a 'b (lambda (f) (vector-map f '#(1 2 3)))) '(#(1 a 3) #(1 b 3)))

(check-rejects vector->list (vector->list '(1)))
(check-rejects list->vector (list->vector '(1 . 2)))
(check-rejects list->vector (list->vector (circular '(1) '(2))))
(check-rejects vector-fill! (vector-fill! "text" 0))
(check-rejects vector-map (vector-map 1 '#(1)))
(check-rejects vector-map (vector-map + '#(1) '#(1 2)))
(check-rejects vector-map (vector-map + '#(1) '#(1) '(1)))
(check-rejects vector-for-each (vector-for-each - '(1)))
(check-rejects vector-for-each (vector-for-each + '#(1 2) '#(1 2) '#(1)))

(report)
