;; Checks that each call is rejected, and by the procedure that it names.
(library (refusals)
  (export check-refuses)
  (import (rnrs) (misuse))

  (define-syntax check-refuses
    (syntax-rules ()
      [(_ (procedure argument ...) ...) (begin (check-rejects procedure (procedure argument ...)) ...)])))
