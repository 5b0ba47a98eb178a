;; Core forms, derived forms and macros in evaluated code.
;; stress
(import (rnrs) (rnrs eval) (rnrs mutable-pairs) (testing))

(define everything (environment '(rnrs) '(rnrs eval) '(rnrs mutable-pairs) '(rnrs r5rs)))
(define (run form) (eval form everything))

;; The compiler must agree.
(define-syntax check-both
  (syntax-rules ()
    [(_ [form expected] ...) (begin (begin (check form 'expected) (check (run 'form) 'expected)) ...)]))

(check-both
  [(list 1 "s" #\a #t #vu8(1) 1/2 '#(a (b)) ''x) (1 "s" #\a #t #vu8(1) 1/2 #(a (b)) 'x)]
  [(list (if #f 1 2) (if 0 1) (begin 1 2 3)) (2 1 3)]
  [(list ((lambda () 0)) ((lambda x x) 1 2) ((lambda (a . b) (cons b a)) 1 2)) (0 (1 2) ((2) . 1))]
  [(let ([f (lambda (a b c d) (list d c b a))] [g (lambda (a b c d e) (list e a))] [h (lambda (a b c) (- a b c))])
     (list (f 1 2 3 4) (g 1 2 3 4 5) (h 9 2 3)))
   ((4 3 2 1) (5 1) 4)]
  [(let ([f (case-lambda [(a) 'one] [(a b) 'two] [(a b . c) c] [all 'none])]) (list (f 1) (f 1 2) (f 1 2 3) (f)))
   (one two (3) none)]
  [(let* ([a 1] [b (+ a 1)] [c (+ b 1)] [d 4]) (((lambda (x) (lambda (y) (list a b c d x y))) 5) 6)) (1 2 3 4 5 6)]
  [(let ([n 0]) (define (next!) (set! n (+ n 1)) n) (next!) (next!) (list n)) (2)]
  [(let ([f (lambda (a . b) (set! a b) (set! b 0) (list a b))]) (f 1 2)) ((2) 0)]
  [(letrec ([even? (lambda (n) (or (zero? n) (odd? (- n 1))))] [odd? (lambda (n) (and (> n 0) (even? (- n 1))))])
     (even? 11))
   #f]
  [(list (letrec* ([a 1] [b (+ a 1)]) b) (letrec ([a (list 1)] [b (lambda () a)]) (b))) (2 (1))]
  [(do ([i 0 (+ i 1)] [all '() (cons (lambda () i) all)]) [(= i 3) (map (lambda (f) (f)) all)]) (2 1 0)]
  [(list (cond [(assv 2 '((2 . b))) => cdr] [else 0]) (case 3 [(1 2) 'low] [(3) 'three]) (unless #f 1)) (b three 1)]
  [(let-values ([(a . b) (values 1 2)] [() (values)]) (values 1 2) (list a b)) (1 (2))]
  [(let ([x 1] [y '(2 3)]) `(,x ,@y #(,x ,@y) `(,(a ,x)) . ,x)) (1 2 3 #(1 2 3) `(,(a 1)) . 1)]
  [(guard (c [(symbol? c) c]) (guard (c [(string? c) 'inner]) (raise 'outer))) outer]
  [(let ([if list] [else #f]) (list (if 1 2 3) (cond [else 1] [#t 2]))) ((1 2 3) 2)]
  [(list (endianness big) (let ([little 0]) (endianness little)) (eol-style lf)
         (enum-set->list (file-options no-fail)))
   (big little lf (no-fail))]
  [(let () (define-enumeration colour (red green) colours) (list (colour red) (enum-set->list (colours green))))
   (red (green))]
  ;; A continuation that returns twice makes new variables each time.
  [(let ([again #f] [all '()])
     (let ([a (call/cc (lambda (k) (set! again k) 1))] [b 0] [c 0])
       (set! all (cons (lambda () a) all)))
     (if (null? (cdr all)) (again 2) (map (lambda (f) (f)) all)))
   (2 1)])

(check-both
  [(let ()
     (define-record-type point (fields x (mutable y)))
     (define-record-type spot (parent point) (fields z) (sealed #t)
       (protocol (lambda (new) (lambda (z) ((new 1 2) z)))))
     (define-record-type dynamic (parent-rtd (record-type-descriptor point) #f) (fields w))
     (let ([s (make-spot 3)])
       (point-y-set! s 5)
       (list (point-x s) (point-y s) (spot-z s) (point? s) (spot? (make-point 1 2)) (dynamic-w (make-dynamic 1 2 4))
             (record-type-name (record-rtd s))
             (guard (c [(assertion-violation? c) (condition-who c)]) (spot-z 5)))))
   (1 5 3 #t #f 4 spot spot-z)]
  [(let ()
     (define-condition-type &mine &error make-mine mine? (code mine-code))
     (guard (c [(mine? c) (list (error? c) (mine-code c))]) (raise (make-mine 7))))
   (#t 7)])

(define (fresh-type field) (run `(let () (define-record-type t (nongenerative) (fields ,field)) (record-type-descriptor t))))
(check (eq? (fresh-type 'a) (fresh-type 'b)) #f)

(check-both
  [(let ([t 1]) (define-syntax my-or (syntax-rules () [(_ a b) (let ([t a]) (if t t b))])) (my-or #f t)) 1]
  [(let ([x 'outer]) (let-syntax ([m (syntax-rules () [(_) x])]) (let ([x 'inner]) (m)))) outer]
  [(letrec-syntax ([count (syntax-rules () [(_) 0] [(_ a . b) (+ 1 (count . b))])]) (count a b c)) 3]
  [(let-syntax ([m (syntax-rules (in) [(_ (k v ...) ... in #(a ... z) . r) '((k ...) v ... ... (z a) ... r)])])
     (m (a 1 2) (b) (c 3) in #(x y z) . end))
   ((a b c) 1 2 3 (z x) (z y) end)]
  [(let ()
     (define-syntax define-lister
       (syntax-rules () [(_ name) (define-syntax name (syntax-rules () [(_ x (... ...)) (list x (... ...))]))]))
     (define-lister items)
     (let-syntax () (begin (define a 1)))
     (define-syntax hide (syntax-rules () [(_) (define a 2)]))
     (hide)
     (items a a))
   (1 1)]
  [(let ([p (list 1)])
     (define-syntax head (identifier-syntax [_ (car p)] [(set! _ e) (set-car! p e)]))
     (define-syntax first (identifier-syntax car))
     (set! head 5)
     (list head (first p) (map first '((2)))))
   (5 5 (2))]
  [(let ()
     (define-syntax loop
       (lambda (form)
         (syntax-case form ()
           [(k e ...) (with-syntax ([break (datum->syntax #'k 'break)]) #'(call/cc (lambda (break) (let f () e ... (f)))))])))
     (let ([f 0]) (loop (set! f (+ f 1)) (when (= f 3) (break f)))))
   3]
  [(let-syntax ([m (lambda (form)
                     (syntax-case form (else)
                       [(_ else) #''else]
                       [(_ a) (identifier? #'a) #`(list #,(free-identifier=? #'a #'car) #,(bound-identifier=? #'a #'car))]
                       [(_ e ...) (with-syntax ([(t ...) (generate-temporaries #'(e ...))])
                                    #'(let ([t e] ...) (list t ...)))]))])
     (list (m else) (m car) (let ([car 1]) (m car)) (m 1 2)))
   (else (#t #f) (#f #f) (1 2))]
  [(let-syntax ([v (make-variable-transformer (lambda (form) (syntax-case form (set!) [(set! _ e) #'(list e)] [_ #'0])))]
                [r (let ([rules (syntax-rules () [(_ a) (list a a)])]) (lambda (form) (rules form)))])
     (list v (set! v 1) (r 2)))
   (0 (1) (2 2))]
  [(syntax->datum (syntax-case #'(1 #(2 3)) () [(a #(b ...)) #'(b ... a)])) (2 3 1)])

(check (run '(eval '(force (delay (quotient 7 2))) (scheme-report-environment 5))) 3)
(check (call-with-values (lambda () (run '(values 1 2))) list) '(1 2))
(check (let ([shared (list 1 car)]) (eq? (run `',shared) shared)) #t)
(check (run #'(let ([x 1]) (append (list x) '(2)))) '(1 2))

(for-each (lambda (form) (check-raises syntax-violation? (begin (run form) form)))
          `(() #(1) ,car if (if) (if 1 2 3 4) (quote) (car . 1) (lambda) (lambda (x)) (lambda (x x) x) (lambda (1) 1)
            (lambda (x . 1) 1) (lambda (x) . 1) (case-lambda 1) (case-lambda ()) (set! car 1) (set! 1 2) (set! if 1) (set!) (begin)
            (define x 1) (begin (define x 1) x) (define-syntax m 1) (let ([x]) x) (letrec ([x]) x) (letrec 1 2) (letrec ([1 2]) 2)
            (let () (define x 1)) (let () (define x 1) (define x 2) x) (let () 1 (define x 1) x) (let () (define) 1)
            (let () (define x 1 2) x) (let () (define (f)) 1) (let () (define define 3) 1) (let () (begin . 1) 1)
            (let-syntax ([m 1]) 2) (let-syntax (m) 1) (let-syntax ()) else (else) (cond [else]) ,'(unquote x) (fields)
            (let-syntax ([m (syntax-rules () [(_ a a) 1])]) 1) (let-syntax ([m (syntax-rules () [(_ a ...) a])]) 1)
            (let-syntax ([m (syntax-rules () [(_ a) (a ...)])]) 1) (let-syntax ([m (syntax-rules (...))]) 1)
            (let-syntax ([m (syntax-rules () [(_ a ... b ...) 1])]) 1) (let-syntax ([m (syntax-rules () [1 2])]) 1)
            (let-syntax ([m (syntax-rules () [(_ (a ...) (b ...)) '((a b) ...)])]) (m (1) ()))
            (let-syntax ([m (identifier-syntax 1)]) (set! m 2)) (let-syntax ([m (identifier-syntax 1 2)]) 1)
            (let-syntax ([m (lambda (form) 'bare)]) (m)) (let ([x 1]) (let-syntax ([m (lambda (form) x)]) (m)))
            (letrec-syntax ([m (m)]) 1) (syntax-case 1 () [a a]) (syntax-case 1 () 2) (syntax-case 1 2)
            (let () (define-record-type t (fields 1)) 1) (endianness middle) (%field 1 2)
            (let-syntax ([pry (lambda (form) (syntax-case form () [(_ value) (datum->syntax #'value 'eqv?)]))])
              (cond [1 => pry]))
            ,(let ([circle (list 'list 1)]) (set-cdr! (cdr circle) circle) circle)))

(define (failure form)
  (guard (c [#t (list (if (syntax-violation? c) 'syntax (assertion-violation? c)) (and (who-condition? c) (condition-who c)))])
    (run form)))
(check (map failure '((list nowhere) (let ([f (lambda (a) a)]) (f)) (let () (define (g . a) (g2 1)) (define (g2 a b . c) a) (g))
                      (car 1) (+ 'a 1) (1) (letrec ([a b] [b 1]) a) (letrec ([a 1] [b a]) b) (letrec* ([a (set! b 1)] [b 1]) a)))
       '((syntax nowhere) (#t f) (#t g2) (#t car) (#t +) (#t #f) (#t #f) (#t #f) (#t #f)))
(check-raises undefined-violation? (run 'nowhere))
(check-raises assertion-violation? (eval 1 '(rnrs)))

(report)
