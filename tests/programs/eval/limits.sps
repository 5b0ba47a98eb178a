;; Evaluated code has proper tail calls and is safe for space; large forms are quick, and endless ones end.
;; targets: x86_64 i686
;; peak MiB: 150
(import (rnrs) (rnrs eval) (testing))

(define (run form) (eval form (environment '(rnrs) '(rnrs eval))))
(define (numbered count make) (do ([n count (- n 1)] [all '() (cons (make n) all)]) [(zero? n) all]))
(define (name n) (string->symbol (string-append "v" (number->string n))))

(check (run '(let loop ([n 10000000]) (cond [(zero? n) 'done] [else (let* ([m (- n 1)]) (and #t (apply loop (list m))))])))
       'done)
(check (run '(let loop ([n 3000] [previous #f])
               (let ([large (make-vector 20000 n)])
                 (if (zero? n) (previous) (loop (- n 1) (lambda () n))))))
       1)
(check (run '(let depth ([n 500000]) (if (zero? n) 0 (+ 1 (depth (- n 1)))))) 500000)

(check (run `(let* ([v0 0] ,@(numbered 3000 (lambda (n) `[,(name n) (+ ,(name (- n 1)) 1)]))) v3000)) 3000)
(check (run `(let () ,@(numbered 3000 (lambda (n) `(define (,(name n)) ,n))) (v2999))) 2999)
(check (run `(case 2999 ,@(numbered 3000 (lambda (n) `[(,n) ,(- n)])))) -2999)
(check (run `(+ ,@(numbered 3000 values))) 4501500)

(check-raises syntax-violation? (run '(letrec-syntax ([m (syntax-rules () [(_) (m)])]) (m))))

(report)
