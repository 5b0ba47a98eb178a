#!r6rs
(import (rnrs) (testing) (misuse))

(define letters (make-enumeration '(a b c a d e f g h i j)))
(define letter-set (enum-set-constructor letters))
(define vowels (letter-set '(i a e a)))
(define early (letter-set '(a b c)))

(check (map enum-set->list
            (list letters vowels (enum-set-universe vowels) (enum-set-union vowels early)
                  (enum-set-intersection vowels early) (enum-set-difference vowels early)
                  (enum-set-complement vowels) (enum-set-complement letters) (make-enumeration '())
                  (enum-set-projection vowels (make-enumeration '(z i b a)))))
       '((a b c d e f g h i j) (a e i) (a b c d e f g h i j) (a b c e i) (a) (e i) (b c d f g h j) () () (i a)))
(check (map (enum-set-indexer vowels) '(a d j z)) '(0 3 9 #f))
(check (map (lambda (symbol) (enum-set-member? symbol vowels)) '(a b i z)) '(#t #f #t #f))
(check (list (enum-set-subset? vowels letters) (enum-set-subset? letters vowels)
             (enum-set-subset? (make-enumeration '(i a)) vowels) (enum-set-subset? (letter-set '()) (make-enumeration '(a))))
       '(#t #f #t #f))
(check (list (enum-set=? (enum-set-complement (letter-set '())) letters)
             (enum-set=? (make-enumeration '(a b)) (make-enumeration '(b a)))
             (enum-set=? (make-enumeration '(a b c)) early))
       '(#t #t #f))
(check-rejects make-enumeration (make-enumeration '(a 1)))
(check-rejects make-enumeration (make-enumeration (circular '() '(a))))
(check-raises assertion-violation? (letter-set '(z)))
(check-raises assertion-violation? (letter-set 'a))
(check-rejects enum-set->list (enum-set->list '(a)))
(check-rejects enum-set-member? (enum-set-member? "a" letters))
(check-rejects enum-set-union (enum-set-union (make-enumeration '(a)) (make-enumeration '(a))))

(define-enumeration suit (clubs diamonds hearts spades) suits)
(check (list (suit hearts) (enum-set->list (suits)) (enum-set->list (suits spades clubs spades)))
       '(hearts () (clubs spades)))
(check (enum-set->list (enum-set-union (suits hearts) (suits clubs))) '(clubs hearts))
;; Only the names of the symbols matter.
(check (let ([hearts 1]) (list (suit hearts) (enum-set->list (suits hearts)))) '(hearts (hearts)))

(report)
