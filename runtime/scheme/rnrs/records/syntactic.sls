;; R6RS libraries, section 6.2.
(library (rnrs records syntactic (6))
  (export define-record-type record-type-descriptor record-constructor-descriptor
          fields mutable immutable parent protocol sealed opaque nongenerative parent-rtd)
  (import (scm intrinsics) (scm syntax record-names) (scm syntax record-clauses) (scm syntax records))

  (define-syntax define-record-type expand-record-definition))
