;; Ways for a value to reach code that the control-flow analysis must not overlook.
(import (rnrs) (rnrs mutable-pairs) (testing))

;; Keeps the inliner from deciding a case.
(define hidden (make-eqv-hashtable))
(define (conceal value) (hashtable-set! hidden 0 value) (hashtable-ref hidden 0 #f))
(define (caught thunk) (guard (condition [#t condition]) (thunk)))
(define (kind value) (cond [(fixnum? value) 'fixnum] [(flonum? value) 'flonum] [(pair? value) 'pair] [else 'other]))
(define (repeat count procedure value) (if (= count 0) value (procedure (repeat (- count 1) procedure value))))
(define-record-type point (fields x (mutable y)))
(define-record-type solid (parent point) (fields (mutable z)))

;; Objects that are changed behind the unit's back.
(define-syntax check-changed
  (syntax-rules ()
    [(_ (name object) change read) (check (let ([name object]) change (kind read)) 'flonum)]))
(define (spoil-irritant! spoil! thunk) (spoil! (find pair? (condition-irritants (caught thunk)))))
(check-changed (p (cons 1 2)) (set-car! (conceal p) 1.5) (car p))
(check-changed (p (cons 1 2)) (set-car! (car (conceal (list p))) 1.5) (car p))
(check-changed (p (cons 1 2)) (apply set-car! (list p 1.5)) (car p))
(check-changed (p (cons 1 2)) (set-car! (caught (lambda () (raise p))) 1.5) (car p))
(check-changed (p (cons 1 2)) (set-car! (call/cc (lambda (k) (k p))) 1.5) (car p))
(check-changed (p (cons 1 2)) (call-with-values (lambda () (repeat 2 values p)) (lambda (q) (set-car! q 1.5))) (car p))
(check-changed (p (list 1 2)) (set-car! (memv 2 p) 1.5) (cadr p))
(check-changed (p (list 1 2)) (set-car! (cdr (append (conceal '(0)) p)) 1.5) (car p))
(check-changed (p (cons 1 2)) (set-cdr! (assv 1 (reverse (list p))) 1.5) (cdr p))
(check-changed (p (cons 1 2)) (set-cdr! (vector-ref (list->vector (list p)) 0) 1.5) (cdr p))
(check-changed (p (cons 1 2)) ((lambda rest (set-cdr! (list-ref rest 1) 1.5)) 0 p) (cdr p))
(check-changed (v (vector 1 2)) (vector-set! v (conceal 1) 1.5) (vector-ref v 1))
(check-changed (v (make-vector 3 0)) (vector-fill! v 1.5) (vector-ref v 2))
(check-changed (r (make-point 1 2)) ((record-mutator (record-rtd r) 1) r 1.5) (point-y r))
(check-changed (r (make-solid 1 2 3)) (repeat 2 (lambda (it) (point-y-set! it 1.5) it) r) (point-y r))
(let ([spoil-pair! (lambda (p) (set-car! p 1.5))])
  (check-changed (p (cons 1 2)) (spoil-irritant! spoil-pair! (lambda () (error 'who "message" p))) (car p))
  (check-changed (p (cons 1 2)) (spoil-irritant! spoil-pair! (lambda () (cadr p))) (car p))
  (check-changed (p (cons 1 2)) (spoil-irritant! spoil-pair! (lambda () (+ (car (list p)) 1))) (car p))
  (check-changed (p (cons 1 2)) (spoil-irritant! spoil-pair! (lambda () (length p))) (car p))
  (check-changed (p (cons 1 2)) (spoil-irritant! spoil-pair! (lambda () ((car (list p))))) (car p)))
;; The analysis relies on a bad index's report not naming the vector.
(check (condition-irritants (caught (lambda () (vector-ref (vector 1) (conceal 1))))) '(1))

;; More places than a set keeps apart.
(define (pick n)
  (case n
    [(0) (cons 0 n)] [(1) (cons 1 n)] [(2) (cons 2 n)] [(3) (cons 3 n)] [(4) (cons 4 n)] [(5) (cons 5 n)]
    [(6) (cons 6 n)] [(7) (cons 7 n)] [(8) (cons 8 n)] [(9) (cons 9.5 n)] [(10) (cons (list 1) n)] [else (pick 0)]))
(check (map (lambda (n) (kind (car (pick n)))) '(0 9 10 11)) '(fixnum flonum pair fixnum))

;; Procedures that seem to have one caller.
(define (adder n) (if (< n 0) (adder (- n)) (lambda (x) (+ x n))))
(check (repeat 3 (adder 2) 0) 6)
(define (constantly value count) (if (> count 0) (constantly value (- count 1)) (lambda () value)))
(define (force-twice thunk count) (if (> count 0) (cons (thunk) (force-twice thunk (- count 1))) '()))
(check (force-twice (constantly #f 1) 2) '(#f #f))
(check (force-twice (constantly (list 1.5) 1) 1) '((1.5)))
(define (maybe value count) (cond [(> count 1) (maybe value (- count 1))] [(= count 1) (lambda () value)] [else #f]))
(check (map (lambda (count) (let ([it (maybe #f count)]) (if it (list (it)) 'none))) '(0 2)) '(none (#f)))
(define (wrap value count) (if (> count 0) (wrap value (- count 1)) (lambda () value)))
(check (let ([a (wrap 1 1)] [b (wrap 2 1)]) (list (a) (b) (eq? a 1) (procedure? (car (list a 1))))) '(1 2 #f #t))
(define (pairing a b count) (if (> count 0) (pairing a b (- count 1)) (lambda (c) (list a b c))))
(check (let ([it (pairing 1 2.5 1)]) (list (it 3) (it 4))) '((1 2.5 3) (1 2.5 4)))
(define (unary n) (if (< n 0) (unary 0) (lambda (x) (cons n x))))
(check ((unary 1) 2) '(1 . 2))
(check-raises assertion-violation? ((unary 1)))
(define (first-or-kind x count) (if (> count 0) (list (first-or-kind x (- count 1))) (kind x)))
(check (list (first-or-kind 1 0) ((conceal first-or-kind) 1.5 1)) '(fixnum (flonum)))

;; Through `apply`.
(define (gather first . rest) (if (null? rest) (list (kind first)) (cons (kind first) (apply gather rest))))
(check (apply gather 1 (list 1.5 (list 1))) '(fixnum flonum pair))
(check-raises assertion-violation? (apply gather '()))

;; A definition that is used too early by one step, and in time by another.
(define (make-reader) (lambda (count) (if (> count 0) (list ((make-reader) (- count 1))) late)))
(define (read-late count) (if (> count 0) (list (read-late (- count 1))) late))
(define too-early (caught (lambda () (list ((make-reader) 1) read-late))))
(define late (conceal 'late))
(check (list (assertion-violation? too-early) ((make-reader) 0) (read-late 1)) '(#t late (late)))

;; A continuation brings a value that no return does.
(check (let* ([again #f] [seen '()] [value (call/cc (lambda (k) (set! again k) 1))])
         (if (fixnum? value) (again 1.5) (kind value)))
       'flonum)

;; An object without a name of its own keeps its state across re-entry.
(check (let ([state (vector 0)] [k #f])
         (call/cc (lambda (here) (set! k here)))
         (vector-set! state 0 (+ (vector-ref state 0) 1))
         (if (< (vector-ref state 0) 3) (k #f) (vector-ref state 0)))
       3)

;; Indexes that only look as if they were in range.
(define (sum-to vector start limit)
  (do ([i start (+ i 1)] [sum 0 (+ sum (vector-ref vector i))]) [(= i limit) sum]))
(check (sum-to (vector 1 2 3) 0 3) 6)
(define-syntax check-out-of-range
  (syntax-rules () [(_ (v) body ...) (check-raises assertion-violation? (let ([v (conceal (vector 1 2 3))]) body ...))]))
(check-out-of-range (v) (do ([i 0 (+ i 1)]) [(> i (vector-length v))] (vector-ref v i)))
(check-out-of-range (v) (do ([i 0 (+ i 2)]) [(= i (vector-length v))] (vector-ref v i)))
(check-out-of-range (v) (do ([i 4 (+ i 1)]) [(= i (vector-length v))] (vector-ref v i)))
(check-out-of-range (v) (do ([i 0 (+ i 1)]) [(= i (vector-length v))] (vector-ref v (+ i 1))))
(check-out-of-range (v) (do ([i (vector-length v) (- i 1)]) [(< i 0)] (vector-ref v i)))
(check-out-of-range (v) (do ([i (- (vector-length v) 1) (- i 1)]) [(< i -1)] (vector-ref v i)))
(check-out-of-range (v) (do ([i 0 (+ i 1)] [v v (conceal (vector))]) [(= i (vector-length v))] (vector-ref v i)))
(check-out-of-range (v) (let ([w (make-vector (conceal 2))]) (do ([i 0 (+ i 1)]) [(= i (vector-length v))] (vector-ref w i))))
(check-out-of-range (v) (vector-ref v 1) (vector-ref v 3))
(check-out-of-range (v) (vector-ref (if (conceal #t) (vector 1) v) 1))
(check-raises assertion-violation?
              (let ([bytes (make-bytevector 2 0)])
                (do ([i 0 (+ i 1)]) [(= i (bytevector-length bytes))] (bytevector-u8-set! bytes i (+ i 255)))))

;; A loop checks nothing before it would have.
(define (accumulate count sum step) (if (= count 0) sum (accumulate (- count 1) (fl+ sum step) step)))
(check (map (conceal accumulate) '(0 3) '(none 1.0) '(none 0.5)) '(none 2.5))
(check-raises assertion-violation? ((conceal accumulate) 1 1.0 'none))

;; Unboxed flonums, in recursions that are deep, re-entered, or of tail calls.
(define (triangle x) (if (fl<? x 1.0) x (fl+ x (triangle (fl- x 1.0)))))
(check (triangle (conceal 1000000.0)) 500000500000.0)
(check-raises assertion-violation? (triangle (conceal 1)))
(define resume #f)
(define (descend x) (if (fl<? x 1.0) (begin (call/cc (lambda (k) (set! resume k))) (fl+ x 0.5)) (fl+ x (descend (fl- x 1.0)))))
(check (let ([results (conceal (list '()))])
         (let ([result (descend 1000.0)]) (set-car! results (cons result (car results))))
         (if (null? (cdar results)) (resume #f) (car results)))
       '(500500.5 500500.5))
(define (ping x count) (if (= count 0) (fl+ x x) (pong (fl+ x 1.0) (- count 1))))
(define (pong x count) (if (= count 0) (flsin x) (ping (fl+ x 1.0) (- count 1))))
(check (list (ping 0.0 2000000) (pong 0.0 0)) '(4000000.0 0.0))

(report)
