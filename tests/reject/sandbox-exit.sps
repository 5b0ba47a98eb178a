;; error: exited with status 3
(import (rnrs))

(define-syntax misbehave
  (lambda (form) (exit 3)))

(misbehave)
