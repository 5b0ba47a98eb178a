;; What interned and uninterned symbols share.
(library (scm symbols names)
  (export symbol-name symbol-hash-of name-hash copy-name new-symbol)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm allocate))

  (define (symbol-name symbol) (%field symbol symbol-name-field))
  (define (symbol-hash-of symbol) (%field symbol symbol-hash-field))

  (define-syntax fnv-basis (identifier-syntax (%word #x811c9dc5)))
  (define-syntax fnv-prime (identifier-syntax (%word #x01000193)))
  (define-syntax hash-mask (identifier-syntax (%word #x0fffffff)))

  ;; With a SALT of zero, this is the linker's `symbol_hash`.
  (define (name-hash name salt)
    (let ([length (%string-length name)])
      (do ([index 0 (%fx+ index 1)]
           [hash (%word+ fnv-basis (%word salt))
                 (%word* (%word-xor hash (%word (%char->integer (%string-ref name index)))) fnv-prime)])
          [(%fx=? index length) (%word->fixnum (%word-and hash hash-mask))])))

  ;; Strings are mutable, so a symbol shares its name with nobody.
  (define (copy-name name)
    (let* ([length (%string-length name)] [copy (allocate-string length)])
      (do ([index 0 (%fx+ index 1)]) [(%fx=? index length) copy]
        (%string-set! copy index (%string-ref name index)))))

  (define (new-symbol name hash) (%object symbol-header (copy-name name) hash #f)))
