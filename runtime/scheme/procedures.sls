;; The procedure that stands for each checked primitive when it is a value, or has a number of
;; operands that is not compiled inline.
(library (scm procedures)
  (export
    not null? pair? boolean? symbol? char? vector? string? bytevector? procedure? eof-object? fixnum? flonum?
    number? bitwise-not zero? positive? negative? even? odd? fxnot fxzero? fxpositive? fxnegative? fxeven?
    fxodd? flabs flsqrt flzero? flpositive? flnegative? fixnum->flonum char->integer integer->char
    vector-length string-length bytevector-length car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar
    cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr
    cddaar cddadr cdddar cddddr eq? eqv? quotient remainder modulo div mod fx+ fx* fxdiv fxmod
    fxarithmetic-shift-left fxarithmetic-shift-right cons set-car! set-cdr! vector-ref string-ref
    bytevector-u8-ref vector-set! string-set! bytevector-u8-set! + * bitwise-and bitwise-ior bitwise-xor fxand
    fxior fxxor fl+ fl* = < <= > >= fx=? fx<? fx<=? fx>? fx>=? fl=? fl<? fl<=? fl>? fl>=? char=? char<?
    char<=? char>? char>=? - fl- fl/ fx- eof-object list cons* vector)
  (import (only (scm intrinsics) define define-syntax syntax-rules lambda case-lambda if begin quote _ ...)
          (prefix (scm intrinsics) inline:)
          (scm syntax derived) (scm vectors))

  (define-syntax define-fixed
    (syntax-rules ()
      [(_ operands [name primitive] ...) (begin (define-one operands name primitive) ...)]))

  (define-syntax define-one
    (syntax-rules ()
      [(_ (operand ...) name primitive) (define (name operand ...) (primitive operand ...))]))

  (define-fixed () [eof-object inline:eof-object])

  (define-fixed (a)
    [not inline:not] [null? inline:null?] [pair? inline:pair?] [boolean? inline:boolean?]
    [symbol? inline:symbol?] [char? inline:char?] [vector? inline:vector?] [string? inline:string?]
    [bytevector? inline:bytevector?] [procedure? inline:procedure?] [eof-object? inline:eof-object?]
    [fixnum? inline:fixnum?] [flonum? inline:flonum?] [number? inline:number?]
    [bitwise-not inline:bitwise-not] [zero? inline:zero?] [positive? inline:positive?]
    [negative? inline:negative?] [even? inline:even?] [odd? inline:odd?] [fxnot inline:fxnot]
    [fxzero? inline:fxzero?] [fxpositive? inline:fxpositive?] [fxnegative? inline:fxnegative?]
    [fxeven? inline:fxeven?] [fxodd? inline:fxodd?] [flabs inline:flabs] [flsqrt inline:flsqrt]
    [flzero? inline:flzero?] [flpositive? inline:flpositive?] [flnegative? inline:flnegative?]
    [fixnum->flonum inline:fixnum->flonum] [char->integer inline:char->integer]
    [integer->char inline:integer->char] [vector-length inline:vector-length]
    [string-length inline:string-length] [bytevector-length inline:bytevector-length] [car inline:car]
    [cdr inline:cdr] [caar inline:caar] [cadr inline:cadr] [cdar inline:cdar] [cddr inline:cddr]
    [caaar inline:caaar] [caadr inline:caadr] [cadar inline:cadar] [caddr inline:caddr] [cdaar inline:cdaar]
    [cdadr inline:cdadr] [cddar inline:cddar] [cdddr inline:cdddr] [caaaar inline:caaaar]
    [caaadr inline:caaadr] [caadar inline:caadar] [caaddr inline:caaddr] [cadaar inline:cadaar]
    [cadadr inline:cadadr] [caddar inline:caddar] [cadddr inline:cadddr] [cdaaar inline:cdaaar]
    [cdaadr inline:cdaadr] [cdadar inline:cdadar] [cdaddr inline:cdaddr] [cddaar inline:cddaar]
    [cddadr inline:cddadr] [cdddar inline:cdddar] [cddddr inline:cddddr])

  (define-fixed (a b)
    [eq? inline:eq?] [eqv? inline:eqv?] [quotient inline:quotient] [remainder inline:remainder]
    [modulo inline:modulo] [div inline:div] [mod inline:mod] [fx+ inline:fx+] [fx* inline:fx*]
    [fxdiv inline:fxdiv] [fxmod inline:fxmod] [fxarithmetic-shift-left inline:fxarithmetic-shift-left]
    [fxarithmetic-shift-right inline:fxarithmetic-shift-right] [cons inline:cons] [set-car! inline:set-car!]
    [set-cdr! inline:set-cdr!] [vector-ref inline:vector-ref] [string-ref inline:string-ref]
    [bytevector-u8-ref inline:bytevector-u8-ref])

  (define-fixed (a b c)
    [vector-set! inline:vector-set!] [string-set! inline:string-set!]
    [bytevector-u8-set! inline:bytevector-u8-set!])

  ;; (define-fold name primitive clause ...), with clauses for fewer than two operands.
  (define-syntax define-fold
    (syntax-rules ()
      [(_ name primitive clause ...)
       (define name
         (case-lambda
           [(a b) (primitive a b)]
           clause ...
           [(a . more)
            (let fold ([result a] [rest more])
              (if (inline:null? rest)
                  result
                  (fold (primitive result (inline:%car rest)) (inline:%cdr rest))))]))]))

  ;; A lone operand is only checked: adding 0.0 would change -0.0.
  (define-syntax define-monoids
    (syntax-rules ()
      [(_ [name primitive identity] ...)
       (begin (define-fold name primitive [() identity] [(a) (primitive a identity) a]) ...)]))

  (define-monoids
    [+ inline:+ 0] [* inline:* 1] [bitwise-and inline:bitwise-and -1] [bitwise-ior inline:bitwise-ior 0]
    [bitwise-xor inline:bitwise-xor 0] [fxand inline:fxand -1] [fxior inline:fxior 0] [fxxor inline:fxxor 0]
    [fl+ inline:fl+ 0.0] [fl* inline:fl* 1.0])

  (define-fold - inline:- [(a) (inline:- a)])
  (define-fold fl- inline:fl- [(a) (inline:fl- a)])
  (define-fold fl/ inline:fl/ [(a) (inline:fl/ 1.0 a)])

  (define fx-
    (case-lambda
      [(a b) (inline:fx- a b)]
      [(a) (inline:fx- 0 a)]))

  ;; Every neighbouring pair is compared, whatever the answer, so that every operand is checked.
  (define-syntax define-chains
    (syntax-rules ()
      [(_ [name primitive] ...)
       (begin
         (define name
           (case-lambda
             [(a b) (primitive a b)]
             [(a b . more)
              (let compare ([a a] [b b] [rest more] [so-far #t])
                (let ([so-far (and (primitive a b) so-far)])
                  (if (inline:null? rest)
                      so-far
                      (compare b (inline:%car rest) (inline:%cdr rest) so-far))))]))
         ...)]))

  (define-chains
    [= inline:=] [< inline:<] [<= inline:<=] [> inline:>] [>= inline:>=] [fx=? inline:fx=?] [fx<? inline:fx<?]
    [fx<=? inline:fx<=?] [fx>? inline:fx>?] [fx>=? inline:fx>=?] [fl=? inline:fl=?] [fl<? inline:fl<?]
    [fl<=? inline:fl<=?] [fl>? inline:fl>?] [fl>=? inline:fl>=?] [char=? inline:char=?] [char<? inline:char<?]
    [char<=? inline:char<=?] [char>? inline:char>?] [char>=? inline:char>=?])

  (define (list . elements) elements)

  (define (cons* first . more)
    (let build ([first first] [rest more])
      (if (inline:null? rest)
          first
          (inline:cons first (build (inline:%car rest) (inline:%cdr rest))))))

  (define (vector . elements) (list->vector elements)))
