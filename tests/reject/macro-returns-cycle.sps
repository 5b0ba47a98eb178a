;; error: macro-returns-cycle.sps:4 | `ring` | circular
(import (rnrs) (rnrs mutable-pairs))
(define-syntax ring (lambda (form) (let ([items (list 1)]) (set-cdr! items items) items)))
(ring)
