;; Enumeration sets: a universe of symbols, and a bit for each that says whether it is a member.
(library (scm enums)
  (export make-enumeration enum-set-universe enum-set-indexer enum-set-constructor enum-set->list
          enum-set-member? enum-set-subset? enum-set=? enum-set-union enum-set-intersection
          enum-set-difference enum-set-complement enum-set-projection
          enum-set? define-static-enumeration)
  (import (scm intrinsics) (scm syntax derived) (scm structures) (scm allocate) (scm checks)
          (scm lists) (scm vectors) (scm hashtables table))

  ;; A universe pairs a vector of symbols with a table of their places, or with #f if it is static.
  (define (universe-symbols universe) (%car universe))
  (define (universe-indexes universe) (%cdr universe))

  ;; `members` is a bytevector of bits. Those beyond the universe mean nothing.
  (define-structure enum-set make-set enum-set?
    (universe set-universe)
    (members set-members))

  ;; Defines a procedure like the result of `enum-set-constructor`, with no work at start-up.
  ;; The symbols must be distinct.
  (define-syntax define-static-enumeration
    (syntax-rules ()
      [(_ constructor (symbol ...))
       (begin
         (define universe (cons '#(symbol ...) #f))
         (define (constructor symbols) (subset 'constructor universe symbols)))]))

  (define (check-set who object)
    (unless (enum-set? object)
      (assertion-violation who "not an enumeration set" object)))

  (define (universe-size universe) (%vector-length (universe-symbols universe)))

  (define (index-of symbol universe)
    (let ([indexes (universe-indexes universe)])
      (if indexes
          (let ([entry (find-identical indexes symbol (identity-hash indexes symbol))])
            (and entry (entry-value entry)))
          (let search ([index 0])
            (cond
              [(%fx=? index (universe-size universe)) #f]
              [(eq? (%vector-ref (universe-symbols universe) index) symbol) index]
              [else (search (%fx+ index 1))])))))

  (define (byte-index index) (%fxarithmetic-shift-right index 3))
  (define (bit index) (%fxarithmetic-shift-left 1 (%fxand index 7)))

  (define (has-index? set index)
    (not (%fxzero? (%fxand (bytevector-u8-ref (set-members set) (byte-index index)) (bit index)))))

  (define (has-symbol? set symbol)
    (let ([index (index-of symbol (set-universe set))])
      (and index (has-index? set index))))

  (define (uniform-set universe byte)
    (make-set universe (make-bytevector (byte-index (%fx+ (universe-size universe) 7)) byte)))

  (define (empty-set universe) (uniform-set universe 0))
  (define (full-set universe) (uniform-set universe #xff))

  (define (include! set index)
    (let ([members (set-members set)] [place (byte-index index)])
      (bytevector-u8-set! members place (%fxior (bytevector-u8-ref members place) (bit index)))))

  (define (subset who universe symbols)
    (check-type who symbols list? list)
    (let ([set (empty-set universe)])
      (for-each (lambda (symbol)
                  (include! set (or (index-of symbol universe)
                                    (assertion-violation who "not in the enumeration's universe" symbol))))
                symbols)
      set))

  (define (make-enumeration symbols)
    (check-type 'make-enumeration symbols list? list)
    (let* ([indexes (make-identity-table)]
           [distinct (filter (lambda (symbol)
                               (check-type 'make-enumeration symbol symbol? symbol)
                               (let ([next (table-size indexes)])
                                 (eq? (identity-intern! indexes symbol next) next)))
                             symbols)])
      (full-set (cons (list->vector distinct) indexes))))

  (define (enum-set-universe set)
    (check-set 'enum-set-universe set)
    (full-set (set-universe set)))

  (define (enum-set-indexer set)
    (check-set 'enum-set-indexer set)
    (lambda (symbol)
      (check-type 'enum-set-indexer symbol symbol? symbol)
      (index-of symbol (set-universe set))))

  (define (enum-set-constructor set)
    (check-set 'enum-set-constructor set)
    (lambda (symbols) (subset 'enum-set-constructor (set-universe set) symbols)))

  (define (enum-set->list set)
    (check-set 'enum-set->list set)
    (let ([symbols (universe-symbols (set-universe set))])
      (do ([index (%fx- (%vector-length symbols) 1) (%fx- index 1)]
           [result '() (if (has-index? set index) (cons (%vector-ref symbols index) result) result)])
          [(%fx<? index 0) result])))

  (define (enum-set-member? symbol set)
    (check-type 'enum-set-member? symbol symbol? symbol)
    (check-set 'enum-set-member? set)
    (has-symbol? set symbol))

  (define (within? a b)
    (let ([symbols (universe-symbols (set-universe a))])
      (let next ([index 0])
        (or (%fx=? index (%vector-length symbols))
            (let ([other (if (eq? (set-universe a) (set-universe b))
                             index
                             (index-of (%vector-ref symbols index) (set-universe b)))])
              (and other
                   (or (not (has-index? a index)) (has-index? b other))
                   (next (%fx+ index 1))))))))

  (define (enum-set-subset? a b)
    (check-set 'enum-set-subset? a)
    (check-set 'enum-set-subset? b)
    (within? a b))

  (define (enum-set=? a b)
    (check-set 'enum-set=? a)
    (check-set 'enum-set=? b)
    (and (within? a b) (within? b a)))

  (define (combine who operation a b)
    (check-set who a)
    (check-set who b)
    (unless (eq? (set-universe a) (set-universe b))
      (assertion-violation who "the sets are of different enumeration types" a b))
    (let ([result (empty-set (set-universe a))])
      (do ([index 0 (%fx+ index 1)])
          [(%fx=? index (bytevector-length (set-members result))) result]
        (bytevector-u8-set! (set-members result) index
                            (operation (bytevector-u8-ref (set-members a) index)
                                       (bytevector-u8-ref (set-members b) index))))))

  (define (without a b) (%fxand a (%fxnot b)))

  (define (enum-set-union a b) (combine 'enum-set-union (lambda (a b) (%fxior a b)) a b))
  (define (enum-set-intersection a b) (combine 'enum-set-intersection (lambda (a b) (%fxand a b)) a b))
  (define (enum-set-difference a b) (combine 'enum-set-difference without a b))

  (define (enum-set-complement set)
    (check-set 'enum-set-complement set)
    (combine 'enum-set-complement without (full-set (set-universe set)) set))

  (define (enum-set-projection set target)
    (check-set 'enum-set-projection set)
    (check-set 'enum-set-projection target)
    (let ([universe (set-universe target)])
      (subset 'enum-set-projection universe
              (filter (lambda (symbol) (index-of symbol universe)) (enum-set->list set))))))
