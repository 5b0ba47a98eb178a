;; error: suits | harts
(import (rnrs))
(define-enumeration suit (clubs hearts) suits)
(display (suits clubs harts))
