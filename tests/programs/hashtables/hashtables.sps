#!r6rs
;; stress
(import (rnrs) (testing) (misuse))

(define seed 1)
(define (random limit)
  (set! seed (mod (+ (* seed 1103) 12345) 65521))
  (mod seed limit))

;; Runs random operations on `table` and on a vector, and says whether they always agreed.
;; `(key-of index)` gives equivalent keys for equal indexes.
(define (agrees-with-model? table count key-of)
  (let ([model (make-vector count #f)])
    (let step ([steps (* count 8)] [table table])
      (let* ([index (random count)] [key (key-of index)] [old (vector-ref model index)])
        (and (eqv? (hashtable-ref table key #f) old)
             (eq? (hashtable-contains? table key) (and old #t))
             (= (hashtable-size table) (length (filter values (vector->list model))))
             (begin
               (case (random 4)
                 [(0) (hashtable-delete! table key) (vector-set! model index #f)]
                 [(1) (hashtable-update! table key (lambda (n) (+ n 1)) 0)
                      (vector-set! model index (+ (or old 0) 1))]
                 [else (hashtable-set! table key steps) (vector-set! model index steps)])
               (or (zero? steps)
                   (step (- steps 1) (if (zero? (random 50)) (hashtable-copy table #t) table)))))))))

(define mixed
  (vector 0 1 -1 (greatest-fixnum) (least-fixnum) #\a #t #f '() 'a 'b (string #\a) (string #\a) (list 1) (list 1)
          (vector 1) car (lambda () seed) (make-eq-hashtable) (make-bytevector 1 0)))
(define (mixed-key index) (vector-ref mixed index))
(define (number-key index) (* (vector-ref '#(1 1.0 1/1009 100000000000000000000) (mod index 4)) (+ index 1)))

(check (agrees-with-model? (make-eq-hashtable) 20 mixed-key) #t)
(check (agrees-with-model? (make-eqv-hashtable 100) 20 mixed-key) #t)
(check (agrees-with-model? (make-eqv-hashtable) 24 number-key) #t)
(check (agrees-with-model? (make-hashtable equal-hash equal?) 24 (lambda (i) (list (vector (number-key i))))) #t)
(check (agrees-with-model? (make-hashtable string-hash string=? 0) 24 number->string) #t)
(check (agrees-with-model? (make-hashtable (lambda (key) (expt 10 30)) =) 12 values) #t)

(define table (make-eqv-hashtable))
(for-each (lambda (key) (hashtable-set! table key (- key))) '(3 1 2))
(define frozen (hashtable-copy table))
(check (let-values ([(keys contents) (hashtable-entries table)])
         (list (vector-sort < (hashtable-keys table)) (vector-map + keys contents)))
       '(#(1 2 3) #(0 0 0)))
(check (begin (hashtable-clear! table 4) (list (hashtable-keys table) (hashtable-ref frozen 2 #f))) '(#() -2))
(check (map hashtable-mutable? (list table frozen (hashtable-copy frozen 'yes))) '(#t #f #t))
(check (map hashtable? (list table '#() 'table)) '(#t #f #f))
(check (map (lambda (table) (list (hashtable-hash-function table) (hashtable-equivalence-function table)))
            (list (make-eq-hashtable) frozen (make-hashtable string-hash string=?)))
       (list (list #f eq?) (list #f eqv?) (list string-hash string=?)))
(check-rejects hashtable-set! (hashtable-set! frozen 1 1))
(check-rejects hashtable-delete! (hashtable-delete! frozen 1))
(check-rejects hashtable-update! (hashtable-update! frozen 1 - 0))
(check-rejects hashtable-update! (hashtable-update! table 1 'procedure 0))
(check-rejects hashtable-clear! (hashtable-clear! frozen))
(check-rejects hashtable-ref (hashtable-ref '() 1 #f))
(check-rejects hashtable-ref (hashtable-ref (make-hashtable values eq?) 'a #f))
(check-rejects hashtable-size (hashtable-size '#()))
(check-rejects make-eq-hashtable (make-eq-hashtable -1))
(check-rejects make-hashtable (make-hashtable equal-hash 'equal?))

;; Procedures that change the table they were called from
(check (begin (hashtable-set! table 1 1)
              (hashtable-update! table 1 (lambda (old) (hashtable-clear! table) (+ old 1)) 0)
              (list (hashtable-size table) (hashtable-ref table 1 #f)))
       '(1 2))
(check (letrec ([table (make-hashtable (lambda (key) 0) (lambda (a b) (hashtable-clear! table) #t))])
         (hashtable-set! table 1 1)
         (hashtable-delete! table 1)
         (list (hashtable-size table) (hashtable-keys table)))
       '(0 #()))

(define (same-hash? hash a b) (and (= (hash a) (hash b)) (>= (hash a) 0) (exact? (hash a))))
(check (same-hash? equal-hash (circular '() '(a "b")) (circular '(a) '("b" a))) #t)
(check (same-hash? equal-hash (list -1 1.5 (make-bytevector 3 1) table) (list -1 1.5 #vu8(1 1 1) table)) #t)
(check (same-hash? string-ci-hash "Stra\xdf;e" "STRASSE") #t)
(check (same-hash? symbol-hash 'name (string->symbol (string-append "na" "me"))) #t)
(check-rejects string-hash (string-hash 'a))
(check-rejects string-ci-hash (string-ci-hash 'a))
(check-rejects symbol-hash (symbol-hash "a"))

(report)
