;; Reads the three kinds of table that `cargo xtask unicode` writes; xtask/src/unicode/tables.rs
;; describes them.
(library (scm unicode lookup)
  (export trie-ref range-ref sequence-ref)
  (import (scm intrinsics) (scm syntax derived))

  (define leaf-bits 4)
  (define branch-bits 5)
  (define unit-size 2)
  (define scalar-size 3)
  (define entry-size 5)

  (define (unit-ref table at)
    (fxior (bytevector-u8-ref table at) (fxarithmetic-shift-left (bytevector-u8-ref table (fx+ at 1)) 8)))

  (define (scalar-ref table at)
    (fxior (unit-ref table at) (fxarithmetic-shift-left (bytevector-u8-ref table (fx+ at 2)) 16)))

  ;; The index, among blocks of 2^BITS elements, of the element of BLOCK that KEY's low bits pick.
  (define-syntax index-in-block
    (syntax-rules ()
      [(_ block key bits)
       (fxior (fxarithmetic-shift-left block bits) (fxand key (fx- (fxarithmetic-shift-left 1 bits) 1)))]))

  ;; A macro, so that each use is compiled for its own tables.
  (define-syntax trie-ref
    (syntax-rules ()
      [(_ root branches leaves char)
       (let* ([code (char->integer char)]
              [row (fxarithmetic-shift-right code leaf-bits)]
              [page (fxarithmetic-shift-right row branch-bits)]
              [branch (if (fx<? page (bytevector-length root)) (bytevector-u8-ref root page) 0)]
              [leaf (unit-ref branches (fx* unit-size (index-in-block branch row branch-bits)))])
         (bytevector-u8-ref leaves (index-in-block leaf code leaf-bits)))]))

  ;; The offset of the last entry whose key is at most CODE, or of the first if there is none.
  (define (find-entry entries code)
    (let search ([low 0] [high (fxdiv (bytevector-length entries) entry-size)])
      (let ([middle (fxarithmetic-shift-right (fx+ low high) 1)])
        (cond
          [(fx=? middle low) (fx* low entry-size)]
          [(fx<=? (scalar-ref entries (fx* middle entry-size)) code) (search middle high)]
          [else (search low middle)]))))

  (define (entry-value entries entry)
    (unit-ref entries (fx+ entry scalar-size)))

  (define (range-ref entries char)
    (entry-value entries (find-entry entries (char->integer char))))

  ;; The list of characters that CHAR maps to, or #f.
  (define (sequence-ref entries scalars char)
    (let ([entry (find-entry entries (char->integer char))])
      (and (fx=? (scalar-ref entries entry) (char->integer char))
           (do ([index (fx- (entry-value entries (fx+ entry entry-size)) 1) (fx- index 1)]
                [chars '() (cons (integer->char (scalar-ref scalars (fx* index scalar-size))) chars)])
               ((fx<? index (entry-value entries entry)) chars))))))
