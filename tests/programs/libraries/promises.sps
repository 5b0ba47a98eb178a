#!r6rs
(import (rnrs) (rnrs r5rs) (testing) (misuse))

(check (let* ([calls 0] [promise (delay (begin (set! calls (+ calls 1)) #f))] [before calls])
         (let* ([first (force promise)] [second (force promise)])
           (list before first second calls)))
       '(0 #f #f 1))

;; When a promise forces itself, the value that is ready first is kept.
(check (letrec* ([inner? #f]
                 [promise (delay (if inner? 'inner (begin (set! inner? #t) (force promise) 'outer)))])
         (force promise))
       'inner)

(check (let* ([fail? #t] [promise (delay (if fail? (raise 'failed) 'done))])
         (guard (raised [#t (set! fail? #f)]) (force promise))
         (force promise))
       'done)

(check-rejects force (force 1))

(report)
