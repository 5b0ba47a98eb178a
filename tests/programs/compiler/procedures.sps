;; Loops, multiple values, closures and long argument lists.
(import (rnrs) (testing) (churn))

(define (parity n)
  (define (even n) (if (= n 0) 'even (odd (- n 1))))
  (define (odd n) (if (= n 0) 'odd (even (- n 1))))
  (list (if (< n 0) (even (- n)) (even n))))
(check (map parity (hide '(-3 100000))) '((odd) (even)))

(define (pairs n)
  (let outer ([i 0] [found '()])
    (if (= i n)
        found
        (let inner ([j 0] [found found])
          (if (= j i) (outer (+ i 1) found) (inner (+ j 1) (cons (cons i j) found)))))))
(check (pairs (hide 3)) '((2 . 1) (2 . 0) (1 . 0)))

(define (rotate n a b c) (if (= n 0) (list a b c) (rotate (- n 1) b c a)))
(check (rotate (hide 4) 1 2 3) '(2 3 1))

;; Each turn of a loop has its own variables.
(check (map (lambda (f) (f)) (do ([i 0 (+ i 1)] [all '() (cons (lambda () i) all)]) ((= i 3) all))) '(2 1 0))
(check (map (lambda (f) (f))
            (let loop ([i 0] [all '()])
              (if (= i 2) all (loop (+ i 1) (cons (lambda () (set! i (+ i 10)) i) all)))))
       '(11 10))

;; A loop that is entered from two continuations, or from inside a closure.
(check (let ([n (hide 3)])
         (define (sum i total) (if (> i n) total (sum (+ i 1) (+ total i))))
         (+ (sum 0 0) (sum 2 0)))
       11)
(check (let ([n (hide 3)])
         (define (sum i total) (if (> i n) total (sum (+ i 1) (+ total i))))
         ((hide (lambda (from) (- (sum from 0)))) 2))
       -5)

(define (split items)
  (let-values ([(small large)
                (let loop ([items items] [small '()] [large '()])
                  (cond
                    [(null? items) (values small large)]
                    [(not (car items)) ((hide values) 'none 'none)]
                    [(< (car items) 3) (loop (cdr items) (cons (car items) small) large)]
                    [else (loop (cdr items) small (cons (car items) large))]))])
    (list small large)))
(check (map split (hide '((1 5 2) (1 #f)))) '(((2 1) (5)) (none none)))

(define (some n)
  (call-with-values (lambda () (case n [(0) (values)] [(1) 'one] [(2) (values 1 2)] [else (apply values '(1 2 3))]))
    (lambda (first . rest) (cons rest first))))
(check (map some (hide '(1 2 3))) '((() . one) ((2) . 1) ((2 3) . 1)))
(check-raises assertion-violation? (some (hide 0)))
(check (call-with-values (lambda () (values 1 2)) (case-lambda [(a) 'one] [(a b) 'two])) 'two)
(check (begin (values 1 2) (values) 3) 3)

;; Procedures that share a closure, of which some escape.
(define (ring a b)
  (define (f n) (if (= n 0) (list a f g) (cons 'f (g (- n 1)))))
  (define (g n) (if (= n 0) (list b f g) (cons 'g (h (- n 1)))))
  (define (h n) (if (= n 0) (list (+ a b) f g) (cons 'h (f (- n 1)))))
  f)
(let* ([f (ring (hide 1) (hide 2))] [result (f 2)])
  (check (list (car result) (cadr result) (caddr result)) '(f g 3))
  (check (eq? (list-ref result 3) f) #t)
  (check (car ((list-ref result 4) 0)) 2))

(define (lifted a b c d)
  (define (walk tree . depth)
    (if (pair? tree) (cons (walk (car tree) 1 2) (walk (cdr tree))) (list a b depth)))
  (define (many tree) (if (pair? tree) (+ (many (car tree)) (many (cdr tree))) (+ a b c d)))
  (lambda (tree) (list (walk tree) (many tree))))
(check ((apply lifted (hide '(1 2 3 4))) '(x . y)) '(((1 2 (1 2)) 1 2 ()) 20))

(define overlapping (case-lambda [(a b) 'first] [(c d) 'hidden] [(a . rest) rest] [(a b c) 'hidden] [() 'none]))
(check (list (overlapping 1 2) ((hide overlapping) 1 2) (overlapping 1 2 3) (overlapping)) '(first first (2 3) none))
(check-raises assertion-violation? ((case-lambda)))

;; More arguments than the calling convention carries.
(define-syntax with-many
  (lambda (form)
    (syntax-case form ()
      [(_ (variables numbers) body)
       (let ([all (let count ([n 1100] [all '()]) (if (= n 0) all (count (- n 1) (cons n all))))])
         #`(let-syntax ([use (syntax-rules () [(_ variables numbers) body])])
             (use #,(generate-temporaries all) #,all)))])))
(with-many ((x ...) (n ...))
  (let ([f (hide (lambda (x ...) (list x ...)))])
    (check (f n ...) '(n ...))
    (check-raises assertion-violation? (f 0 n ...))
    (check (let-values ([(x ...) (values n ...)]) (+ x ...)) 605550)))

(report)
