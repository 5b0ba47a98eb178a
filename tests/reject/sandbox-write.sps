;; error: cannot write `made.txt` | may not change files
(import (rnrs))

(define-syntax misbehave
  (lambda (form) (open-output-file "made.txt") #t))

(misbehave)
