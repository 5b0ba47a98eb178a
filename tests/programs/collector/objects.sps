#!r6rs
;; Every kind of object keeps its contents and its identity through collections.
;; stress
(import (rnrs) (rnrs mutable-pairs) (rnrs mutable-strings) (testing) (churn))

(define (range n) (do ([i (- n 1) (- i 1)] [all '() (cons i all)]) [(< i 0) all]))
(define (after-churn object) (churn) object)

;; Each length has different padding.
(let ([vectors (after-churn (map (lambda (n) (make-vector n (list n))) (range 9)))]
      [strings (after-churn (map (lambda (n) (make-string n #\x10fffe)) (range 9)))]
      [bytes (after-churn (map (lambda (n) (make-bytevector n #xfe)) (range 20)))])
  (check (map vector->list vectors) (map (lambda (n) (map (lambda (i) (list n)) (range n))) (range 9)))
  (check (map string->list strings) (map (lambda (n) (map (lambda (i) #\x10fffe) (range n))) (range 9)))
  (check (map bytevector->u8-list bytes) (map (lambda (n) (map (lambda (i) #xfe) (range n))) (range 20)))
  (check (eq? (vector-ref (list-ref vectors 8) 0) (vector-ref (list-ref vectors 8) 7)) #t))

(let* ([n (hide 7)]
       [numbers (after-churn (list (/ n 2.0) (expt n 40) (- (expt n 41)) (/ n 3) (make-rectangular n 1.5)))])
  (check numbers (list 3.5 6366805760909027985741435139224001 -44567640326363195900190045974568007 7/3 7+1.5i)))

(let* ([a (hide (list 1))] [b (hide (list 2))] [c (hide (list 3))]
       [closures (after-churn (list (lambda () a) (lambda () (list a b)) (lambda () (list a b c))))])
  (check (map (lambda (closure) (closure)) closures) '((1) ((1) (2)) ((1) (2) (3)))))

;; The types move too.
(let* ([types (map (lambda (fields) (make-record-type-descriptor 'made #f #f #f #f fields))
                   '(#() #((mutable a)) #((mutable a) (mutable b))))]
       [records (after-churn
                 (map (lambda (type fields)
                        (apply (record-constructor (make-record-constructor-descriptor type #f #f)) fields))
                      types
                      (list '() (list (list 1)) (list (list 2) (list 3)))))])
  (check (map eq? (map record-rtd records) types) '(#t #t #t))
  (check ((record-accessor (caddr types) 1) (caddr records)) '(3)))

(let ([ring (list 1 2 3)] [self (list 1)])
  (set-cdr! (cddr ring) ring)
  (set-cdr! self self)
  (set-car! self self)
  (churn)
  (check (list (eq? ring (cdddr ring)) (eq? self (car self)) (eq? self (cdr self))) '(#t #t #t)))

(let* ([tail (range 5)] [lists (after-churn (list (cons 'a tail) (cons 'b tail) (cddr tail)))])
  (check (list (eq? (cdar lists) (cdadr lists)) (eq? (cdddar lists) (caddr lists))) '(#t #t)))

(let ([symbols (after-churn (map (lambda (n) (string->symbol (number->string n))) (range 300)))])
  (check (for-all (lambda (symbol n) (eq? symbol (string->symbol (number->string n)))) symbols (range 300)) #t))
(check (eq? (string->symbol (string #\c #\a #\r)) 'car) #t)
(let* ([name (string #\n #\e #\w #\!)] [symbol (string->symbol name)])
  (string-set! name 0 #\f)
  (check (symbol->string symbol) "new!"))

;; Old objects, static ones and variables that come to hold young ones.
(define variable #f)
(let ([pair (after-churn (cons 0 0))] [vector (after-churn (make-vector 3 0))])
  (do ([i 0 (+ i 1)]) [(= i 3)]
    (set-car! pair (list i))
    (vector-set! vector i (list i))
    (set! variable (list i))
    (churn))
  (check (list pair vector variable) '(((2) . 0) #((0) (1) (2)) (2))))

;; Large objects, the first with a young fill.
(let* ([fill (list 'fill)] [large (make-vector 40000 fill)] [text (make-string 40000 #\x)])
  (vector-set! large 39999 (list 'last))
  (churn)
  (check (list (eq? (vector-ref large 39998) fill) (vector-ref large 39999) (string-ref text 39999))
         '(#t (last) #\x)))

;; Frames hold unboxed numbers beside values, and this one is too big for a short descriptor.
(define-syntax with-many
  (syntax-rules ()
    [(_ (name ...) x) (let* ([name (hide (list x))] ...) (churn) (+ (car name) ...))]))
(check (with-many (a b c d e f g h i j k l m n o p q r s t u v w x y z aa bb cc dd ee ff gg hh ii jj) (hide 2)) 72)
(check (let ([x (fl* (hide 1.5) 3.0)] [y (hide (list 1))]) (churn) (cons (fl+ x 1.0) y)) '(5.5 1))

(define (many a b c d e f g h . rest) (list a b c d e f g h rest))
(check (apply (hide many) (map list (range 10))) '((0) (1) (2) (3) (4) (5) (6) (7) ((8) (9))))

(check-raises implementation-restriction-violation? (make-vector (expt 2 70)))
(check-raises implementation-restriction-violation? (make-string (expt 2 50)))
(check-raises assertion-violation? (make-vector (hide -1)))
(check-raises assertion-violation? (make-string (hide 1.0)))
(check-raises assertion-violation? (make-string 1 (hide 1)))
(check-raises assertion-violation? (make-bytevector 1 (hide 256)))
(check (make-bytevector 3 (hide -1)) #vu8(255 255 255))
(report)
