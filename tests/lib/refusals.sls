;; Checks that a procedure refuses its arguments, and names itself as the one that did.
(library (refusals)
  (export check-refuses)
  (import (rnrs) (testing))

  (define (violation-by who)
    (lambda (raised)
      (and (assertion-violation? raised) (who-condition? raised) (eq? (condition-who raised) who))))

  (define-syntax check-refuses
    (syntax-rules ()
      [(_ (procedure argument ...) ...)
       (begin (check-raises (violation-by 'procedure) (procedure argument ...)) ...)])))
