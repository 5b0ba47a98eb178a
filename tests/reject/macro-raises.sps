;; error: macro-raises.sps:4 | `broken` | car
(import (rnrs))
(define-syntax broken (lambda (form) (car 5)))
(broken)
