#!r6rs
;; targets: x86_64 i686
;; Keys that move or that have a regular pattern must not make a table take quadratic time.
(import (rnrs) (testing))

(define (survives? table count key-of)
  (let ([keys (make-vector count)])
    (define (every-index? test) (let next ([i 0]) (or (= i count) (and (test i) (next (+ i 1))))))
    (define (value i) (hashtable-ref table (vector-ref keys i) #f))
    (and (every-index? (lambda (i)
                         (vector-set! keys i (key-of i))
                         (hashtable-set! table (vector-ref keys i) (make-vector 4 i))
                         (eqv? (vector-ref (value (div i 2)) 0) (div i 2))))
         (every-index? (lambda (i)
                         (unless (zero? (mod i 64)) (hashtable-delete! table (vector-ref keys i)))
                         #t))
         (every-index? (lambda (i) (equal? (value i) (and (zero? (mod i 64)) (make-vector 4 i)))))
         (= (hashtable-size table) (div count 64)))))

(check (survives? (make-eq-hashtable) 524288 list) #t)
(check (survives? (make-eqv-hashtable) 131072 (lambda (i) (* i 4096))) #t)
(check (survives? (make-eqv-hashtable) 131072 (lambda (i) (* i (expt 2 42)))) #t)
(check (survives? (make-eqv-hashtable) 131072 inexact) #t)
(check (survives? (make-hashtable string-hash string=?) 131072 number->string) #t)
(check (survives? (make-hashtable equal-hash equal?) 131072 (lambda (i) (cons (div i 512) (mod i 512)))) #t)

(report)
