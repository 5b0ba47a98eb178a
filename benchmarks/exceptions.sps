#!r6rs
;; Raising and catching, through handlers that decline and dynamic-wind's exits.
(import (rnrs) (harness))

(define-condition-type &overdrawn &error make-overdrawn overdrawn? (shortfall overdrawn-shortfall))

(define (work size)
  (define random (make-random))
  (define open 0)
  (define closed 0)

  (define (in-transaction thunk)
    (dynamic-wind
      (lambda () (set! open (+ open 1)))
      thunk
      (lambda () (set! open (- open 1)) (set! closed (+ closed 1)))))

  (define (withdraw amount)
    (case (mod amount 8)
      [(0) (raise (condition (make-overdrawn amount) (make-message-condition "overdrawn")))]
      [(1) (error 'withdraw "frozen account" amount)]
      [(2) (raise 'cancelled)]
      [(3) (+ amount (raise-continuable amount))]
      [(4) (vector-ref (vector 1 2) amount)]
      [else amount]))

  (define (nested depth amount)
    (if (= depth 0)
        (withdraw amount)
        (+ 1 (in-transaction (lambda () (nested (- depth 1) amount))))))

  (define (attempt amount)
    (guard (problem
            [(symbol? problem) 1]
            [(assertion-violation? problem) 2]
            [(irritants-condition? problem) (car (condition-irritants problem))])
      (guard (problem [(overdrawn? problem) (overdrawn-shortfall problem)])
        (with-exception-handler
          (lambda (problem) (if (number? problem) (+ open 7) (raise problem)))
          (lambda () (nested 3 amount))))))

  (do ([i 0 (+ i 1)] [digest 0 (mix digest (attempt (random 1000)))])
      ((= i size) (list digest open closed))))

(benchmark 12 work 60000 '(535628 0 247473))
