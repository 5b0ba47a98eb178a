;; error: macro-slowly-endless.sps:4 | `dawdle` does not finish
(import (rnrs))
(define-syntax dawdle (lambda (form) (do ([n 0 (+ n 1)]) ((= n 1000000) form))))
(dawdle)
