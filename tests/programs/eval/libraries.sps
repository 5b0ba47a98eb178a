;; Environments, and the program's own libraries in them.
(import (rnrs) (rnrs eval) (rnrs r5rs) (testing) (counter) (journal) (early) (late) (idle))

(define (run form . specifications) (eval form (apply environment '(rnrs) specifications)))

(check (list early own late (notes)) '((early late) refused late (late (early late))))
(check (begin (run '(if #f #f) '(idle)) (length (notes))) 2)
(check (list (run 'idle '(idle)) (run 'idle '(idle)) (cddr (notes))) '(idle idle (idle)))
(check (list (eval 'unimported (environment '(only (unimported) unimported))) (length (notes))) '(unimported 4))

(check (let* ([first (next!)] [second (run '(next!) '(counter))]) (list first second (current))) '(1 2 2))
(check (run '(let ([hidden-add! #f]) (bump by 10) (repeated 3)) '(counter)) 15)
(check (run '(let ([kept 1]) (define-getter g 2) (with-it 3 (list kept g it describe))) '(counter)) '(1 2 3 counter))
(check (ticket-number (run '(let () (define-record-type season (parent ticket) (fields days)) (make-season 4 5)) '(counter)))
       4)
(check (run '(let-syntax ([m (lambda (form) #`(#,reverser #,@(copies 2 1) 2))]) (m)) '(spelling)) '(2 1 1))
(check (eq? (run 'next! '(counter)) next!) #t)
(check (map (lambda (name) (free-identifier=? (run '#'next! '(counter)) name)) (list #'next! #'current)) '(#t #f))
(check-raises syntax-violation? (run 'hidden-add! '(counter)))
(check-raises syntax-violation? (run '(set! next! 1) '(counter)))
(check-raises syntax-violation? (run '(let ([by 1]) (bump by 1)) '(counter)))

(check (eval '(x:head (x:list 1)) (environment '(for (prefix (rename (only (rnrs base) car list) (car head)) x:) run (meta 2))))
       1)
(check (eval '(car (cdr 1 2)) (environment '(rename (except (library (rnrs (6))) cdr) (cons cdr)))) 1)
(check (eval '(car '(1 . 2)) (environment '(rename (rnrs) (car cdr) (cdr car)))) 2)
(check (eval 1 (environment)) 1)
(check-raises syntax-violation? (eval 'car (environment '(except (rnrs) car))))

(define (accepted? specification) (guard (c [(syntax-violation? c) #f]) (run #t specification)))
(check (remp accepted?
             '((counter ()) (counter (1)) (counter (1 2)) (counter ((>= 1) (<= 2))) (counter (or (2) (1)))
               (counter (and (1) (not (1 3)))) (counter ((and (not 0) (or 1 5)))) (rnrs io simple (6)) (rnrs mutable-strings)))
       '())
(check (filter accepted?
               '((counter (2)) (counter (1 2 0)) (counter (not ())) (counter (or)) (counter (x)) (counter (-1)) (counter ((1)))
                 (counter (>= 1)) (counter (not)) (rnrs (7)) (missing) (scm intrinsics) (scm lists) (program) () rnrs (1) (rnrs . 1)
                 (rnrs 1) (only (rnrs) nothing) (except (rnrs) 1) (prefix (rnrs)) (prefix (rnrs) 1) (rename (rnrs) car)
                 (rename (rnrs) (car 1)) (rename (rnrs) (car cdr)) (for (rnrs) later) (only (for (rnrs) run)) (library (rnrs) 1)))
       '())

(check (eval '(let loop ([n 2]) (cond [n => (lambda (x) `(,x))] [else (delay 1)])) (null-environment 5)) '(2))
(check (eval '(let ([p (list 1)]) (set-car! p (exact->inexact 2)) p) (scheme-report-environment 5)) '(2.0))
(check-raises syntax-violation? (eval 'car (null-environment 5)))
(check-raises syntax-violation? (eval 'fold-left (scheme-report-environment 5)))
(check-raises assertion-violation? (null-environment 6))
(check-raises assertion-violation? (scheme-report-environment 5.0))

(report)
