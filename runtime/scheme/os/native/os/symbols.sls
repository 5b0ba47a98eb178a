;; Interning. The linker's table has the symbols that the program mentions; a second table
;; of the same shape, made on first use, has the others.
(library (scm os symbols)
  (export intern)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm atomic context) (scm symbols names))

  (define first-capacity 256)

  (define (same-name? a b)
    (let ([length (%string-length a)])
      (and (%fx=? length (%string-length b))
           (let compare ([index 0])
             (or (%fx=? index length)
                 (and (%char=? (%string-ref a index) (%string-ref b index))
                      (compare (%fx+ index 1))))))))

  ;; Where the symbol is in TABLE, or else where it belongs.
  (define (position table name hash)
    (let ([mask (%fx- (%vector-length table) 1)])
      (let probe ([index (%fxand hash mask)])
        (let ([symbol (%vector-ref table index)])
          (if (or (not symbol) (and (%fx=? (symbol-hash-of symbol) hash) (same-name? (symbol-name symbol) name)))
              index
              (probe (%fxand (%fx+ index 1) mask)))))))

  (define (lookup table name hash) (%vector-ref table (position table name hash)))

  (define (insert! table symbol)
    (%vector-set! table (position table (symbol-name symbol) (symbol-hash-of symbol)) symbol))

  (define (grown table)
    (let ([larger (allocate-vector (%fx* 2 (%vector-length table)) #f)])
      (do ([index 0 (%fx+ index 1)]) [(%fx=? index (%vector-length table)) larger]
        (let ([symbol (%vector-ref table index)])
          (when symbol (insert! larger symbol))))))

  (define (add! symbol)
    (cond
      [(not (vector? symbol-table)) (set! symbol-table (allocate-vector first-capacity #f))]
      [(%fx>=? (%fx* 2 symbol-count) (%vector-length symbol-table)) (set! symbol-table (grown symbol-table))])
    (insert! symbol-table symbol)
    (set! symbol-count (%fx+ symbol-count 1))
    symbol)

  (define (intern name)
    (let ([hash (name-hash name 0)])
      (or (lookup (%link-value 'scm:symbols) name hash)
          (and (vector? symbol-table) (lookup symbol-table name hash))
          (add! (new-symbol name hash))))))
