;; error: endianness | must be one of: big little
(import (rnrs))

(display (endianness middle))
