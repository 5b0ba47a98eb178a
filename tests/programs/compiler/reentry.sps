;; A continuation that is entered again sees the latest value of every assigned variable.
(import (rnrs) (testing))

(define saved #f)
(define (mark) (call/cc (lambda (k) (set! saved k))))

(define (counting)
  (let ([count 0])
    (mark)
    (set! count (+ count 1))
    (if (< count 3) (saved #f) count)))
(check (counting) 3)

(define (summing items)
  (let ([sum 0] [again? #t])
    (for-each (lambda (x) (when (= x 2) (mark)) (set! sum (+ sum x))) items)
    (when again? (set! again? #f) (saved #f))
    sum))
(check (summing '(1 2 3)) 11)

(define (through-a-port)
  (let ([count 0] [port (make-custom-binary-input-port "marks" (lambda (bytes start size) (mark) 0) #f #f #f)])
    (get-u8 port)
    (set! count (+ count 1))
    (if (< count 2) (saved #f) count)))
(check (through-a-port) 2)

(define assigned-once 0)
(define seen '())
(set! assigned-once (call/cc (lambda (k) (set! saved k) 1)))
(set! seen (cons assigned-once seen))
(when (< assigned-once 3) (saved (+ assigned-once 1)))
(check seen '(3 2 1))

(report)
