;; The `endianness` macro.
(library (scm bytevectors endianness)
  (export endianness)
  (import (scm named-symbols))

  (define-named-symbols endianness big little))
