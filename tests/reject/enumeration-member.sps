;; error: suit | harts
(import (rnrs))
(define-enumeration suit (clubs hearts) suits)
(display (suit harts))
