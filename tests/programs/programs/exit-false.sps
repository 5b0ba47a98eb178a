;; exit: 1
(import (rnrs))

(display "leaving\n")
(exit #f)
