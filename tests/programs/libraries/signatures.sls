;; What each standard procedure that can refuse an argument takes. A parameter is the name of a
;; type, or (type expression) where the type's usual example would not make a valid call.
(library (signatures)
  (export signatures)
  (import (rnrs))

  (define signatures
    '([(exact? inexact? inexact exact zero? + * - / exp log sin cos tan asin acos atan sqrt real-part imag-part
        magnitude angle number->string exact->inexact inexact->exact)
       number]
      [(= + * - / expt log) number number]
      [(= + * - /) number number number]
      [(positive? negative? finite? infinite? nan? abs floor ceiling truncate round max min real->flonum
        numerator denominator)
       real]
      [(< > <= >= max min div-and-mod div mod div0-and-mod0 div0 mod0 rationalize atan make-rectangular make-polar)
       real real]
      [(< > <= >= max min) real real real]
      [(odd? even? gcd lcm) integer]
      [(gcd lcm quotient remainder modulo) integer integer]
      [(gcd lcm) integer integer integer]
      [(exact-integer-sqrt integer->char make-string make-vector make-bytevector make-eq-hashtable make-eqv-hashtable)
       index]
      [(number->string) number radix]
      [(number->string) (number 1.5) (radix 10) (index 53)]
      [(string->number) string radix]
      [(boolean=?) boolean boolean boolean]
      [(car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar
        cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr)
       pair]
      [(set-car! set-cdr!) pair any]
      [(length reverse list->vector) list]
      [(append) list list any]
      [(list-tail list-ref) pair (index 1)]
      [(map for-each) procedure list]
      [(map for-each) procedure list list]
      [(map for-each) procedure list list list]
      [(apply) procedure any list]
      [(symbol->string symbol-hash) symbol]
      [(symbol=?) symbol symbol symbol]
      [(char->integer string char-upcase char-downcase char-titlecase char-foldcase char-alphabetic? char-numeric?
        char-whitespace? char-upper-case? char-lower-case? char-title-case? char-general-category)
       char]
      [(string char=? char<? char>? char<=? char>=? char-ci=? char-ci<? char-ci>? char-ci<=? char-ci>=?) char char]
      [(string char=? char<? char>? char<=? char>=? char-ci=? char-ci<? char-ci>? char-ci<=? char-ci>=?) char char char]
      [(make-string) index char]
      [(string->symbol string->number string-length string-append string->list string-copy string-upcase
        string-downcase string-titlecase string-foldcase string-normalize-nfd string-normalize-nfkd
        string-normalize-nfc string-normalize-nfkc string->utf8 string->utf16 string->utf32 string-hash
        string-ci-hash open-string-input-port file-exists?)
       string]
      [(string=? string<? string>? string<=? string>=? string-append string-ci=? string-ci<? string-ci>?
        string-ci<=? string-ci>=?)
       string string]
      [(string=? string<? string>? string<=? string>=? string-append string-ci=? string-ci<? string-ci>?
        string-ci<=? string-ci>=?)
       string string string]
      [(string-ref) string index]
      [(string-set!) string index char]
      [(string-fill!) string char]
      [(substring) string index index]
      [(list->string) (chars '(#\a))]
      [(string-for-each) procedure string]
      [(string-for-each) procedure string string string]
      [(make-vector) index any]
      [(vector-length vector->list) vector]
      [(vector-ref) vector index]
      [(vector-set!) vector index any]
      [(vector-fill!) vector any]
      [(vector-map vector-for-each vector-sort vector-sort!) procedure vector]
      [(vector-map vector-for-each) procedure vector vector]
      [(vector-map vector-for-each) procedure vector vector vector]
      [(call/cc call-with-current-continuation make-variable-transformer call-with-bytevector-output-port
        call-with-string-output-port)
       procedure]
      [(call-with-values with-exception-handler make-hashtable) procedure procedure]
      [(dynamic-wind) procedure procedure procedure]
      [(force) promise]
      [(eval) (any 1) environment]

      [(find filter partition remp memp list-sort exists) procedure list]
      [(for-all) (procedure values) list]
      [(exists) procedure list list]
      [(for-all) (procedure list) list list]
      [(fold-left fold-right) procedure any list]
      [(fold-left fold-right) procedure any list list]
      [(remove remv remq member memv memq) (any 'absent) list]
      [(assoc assv assq) (any 'absent) pairs]
      [(assp) procedure pairs]

      [(make-bytevector) index fill]
      [(bytevector-length bytevector-copy bytevector->u8-list utf8->string open-bytevector-input-port) bytevector]
      [(bytevector=?) bytevector bytevector]
      [(bytevector-fill!) bytevector fill]
      [(bytevector-copy!) bytevector index bytevector index index]
      [(u8-list->bytevector) octets]
      [(bytevector-u8-ref bytevector-s8-ref bytevector-u16-native-ref bytevector-s16-native-ref
        bytevector-u32-native-ref bytevector-s32-native-ref bytevector-u64-native-ref bytevector-s64-native-ref
        bytevector-ieee-single-native-ref bytevector-ieee-double-native-ref)
       bytevector index]
      [(bytevector-u8-set! bytevector-u16-native-set! bytevector-u32-native-set! bytevector-u64-native-set!)
       bytevector index index]
      [(bytevector-s8-set! bytevector-s16-native-set! bytevector-s32-native-set! bytevector-s64-native-set!)
       bytevector index exact-integer]
      [(bytevector-u16-ref bytevector-s16-ref bytevector-u32-ref bytevector-s32-ref bytevector-u64-ref
        bytevector-s64-ref bytevector-ieee-single-ref bytevector-ieee-double-ref)
       bytevector index endianness]
      [(bytevector-u16-set! bytevector-u32-set! bytevector-u64-set!) bytevector index index endianness]
      [(bytevector-s16-set! bytevector-s32-set! bytevector-s64-set!) bytevector index exact-integer endianness]
      [(bytevector-ieee-single-native-set! bytevector-ieee-double-native-set!) bytevector index real]
      [(bytevector-ieee-single-set! bytevector-ieee-double-set!) bytevector index real endianness]
      [(bytevector-uint-ref bytevector-sint-ref) bytevector index endianness size]
      [(bytevector-uint-set! bytevector-sint-set!) bytevector index exact-integer endianness size]
      [(bytevector->uint-list bytevector->sint-list) bytevector endianness size]
      [(uint-list->bytevector sint-list->bytevector) exact-integers endianness size]
      [(string->utf16 string->utf32) string endianness]
      [(utf16->string utf32->string) bytevector endianness]
      [(utf16->string utf32->string) bytevector endianness any]

      [(make-record-type-descriptor) symbol maybe-record-type maybe-symbol any any (vector '#((mutable a)))]
      [(make-record-constructor-descriptor) record-type maybe-descriptor maybe-procedure]
      [(record-constructor) descriptor]
      [(record-predicate record-type-name record-type-parent record-type-uid record-type-generative?
        record-type-sealed? record-type-opaque? record-type-field-names condition-predicate)
       (record-type (record-type-descriptor &error))]
      [(record-accessor record-mutator record-field-mutable?) record-type index]
      [(record-rtd) record]
      [(condition simple-conditions condition-message condition-irritants condition-who syntax-violation-form
        syntax-violation-subform i/o-error-position i/o-error-filename i/o-error-port i/o-encoding-error-char)
       condition]
      [(condition) condition condition]
      [(condition-accessor) (record-type (record-type-descriptor &error)) procedure]

      [(make-transcoder) codec]
      [(make-transcoder) codec eol-style handling-mode]
      [(transcoder-codec transcoder-eol-style transcoder-error-handling-mode) transcoder]
      [(bytevector->string) bytevector transcoder]
      [(string->bytevector) string transcoder]
      [(port-transcoder textual-port? binary-port? port-has-port-position? port-position
        port-has-set-port-position!? close-port)
       port]
      [(transcoded-port) binary-port transcoder]
      [(set-port-position!) (port (open-bytevector-input-port #vu8(1))) (exact-integer 0)]
      [(call-with-port) port procedure]
      [(port-eof? close-input-port) input-port]
      [(flush-output-port output-port-buffer-mode close-output-port) output-port]
      [(open-file-input-port open-input-file delete-file) old-file]
      [(open-file-output-port open-file-input/output-port open-output-file) new-file]
      [(open-file-input-port) old-file enum-set buffer-mode maybe-transcoder]
      [(open-file-output-port open-file-input/output-port) new-file enum-set buffer-mode maybe-transcoder]
      [(call-with-input-file with-input-from-file) old-file procedure]
      [(call-with-output-file with-output-to-file) new-file procedure]
      [(open-bytevector-input-port) bytevector maybe-transcoder]
      [(open-bytevector-output-port) maybe-transcoder]
      [(call-with-bytevector-output-port) procedure maybe-transcoder]
      [(make-custom-binary-input-port make-custom-textual-input-port make-custom-binary-output-port
        make-custom-textual-output-port)
       string procedure maybe-procedure maybe-procedure maybe-procedure]
      [(make-custom-binary-input/output-port make-custom-textual-input/output-port)
       string procedure procedure maybe-procedure maybe-procedure maybe-procedure]
      [(get-u8 lookahead-u8 get-bytevector-some get-bytevector-all) binary-input]
      [(get-bytevector-n) binary-input index]
      [(get-bytevector-n!) binary-input bytevector index index]
      [(get-char lookahead-char get-string-all get-line get-datum read-char peek-char read) textual-input]
      [(get-string-n) textual-input index]
      [(get-string-n!) textual-input string index index]
      [(put-u8) binary-output index]
      [(put-bytevector) binary-output bytevector]
      [(put-bytevector) binary-output bytevector index]
      [(put-bytevector) binary-output bytevector index index]
      [(put-char) textual-output char]
      [(put-string) textual-output string]
      [(put-string) textual-output string index]
      [(put-string) textual-output string index index]
      [(put-datum) textual-output any]
      [(newline) textual-output]
      [(write-char) char textual-output]
      [(write display) any textual-output]

      [(fxzero? fxpositive? fxnegative? fxodd? fxeven? fxmax fxmin fx- fxnot fxand fxior fxxor fxbit-count fxlength
        fxfirst-bit-set fixnum->flonum)
       fixnum]
      [(fx=? fx>? fx<? fx>=? fx<=? fxmax fxmin fx+ fx* fx- fxdiv-and-mod fxdiv fxmod fxdiv0-and-mod0 fxdiv0 fxmod0
        fxand fxior fxxor fxarithmetic-shift)
       fixnum fixnum]
      [(fx=? fx>? fx<? fx>=? fx<=? fxmax fxmin fx+/carry fx-/carry fx*/carry fxand fxior fxxor fxif)
       fixnum fixnum fixnum]
      [(fxbit-set? fxarithmetic-shift-left fxarithmetic-shift-right) fixnum index]
      [(fxcopy-bit fxbit-field fxreverse-bit-field) fixnum index index]
      [(fxcopy-bit-field) fixnum index index fixnum]
      [(fxrotate-bit-field) fixnum index (index 4) index]
      [(flinteger? flzero? flpositive? flnegative? flodd? fleven? flfinite? flinfinite? flnan? flmax flmin fl+ fl* fl-
        fl/ flabs flnumerator fldenominator flfloor flceiling fltruncate flround flexp fllog flsin flcos fltan flasin
        flacos flatan flsqrt)
       flonum]
      [(fl=? fl<? fl<=? fl>? fl>=? flmax flmin fl+ fl* fl- fl/ fldiv-and-mod fldiv flmod fldiv0-and-mod0 fldiv0 flmod0
        fllog flatan flexpt)
       flonum flonum]
      [(fl=? fl<? fl<=? fl>? fl>=? flmax flmin fl+ fl* fl- fl/) flonum flonum flonum]
      [(bitwise-not bitwise-and bitwise-ior bitwise-xor bitwise-bit-count bitwise-length bitwise-first-bit-set)
       exact-integer]
      [(bitwise-and bitwise-ior bitwise-xor bitwise-arithmetic-shift) exact-integer exact-integer]
      [(bitwise-and bitwise-ior bitwise-xor bitwise-if) exact-integer exact-integer exact-integer]
      [(bitwise-bit-set? bitwise-arithmetic-shift-left bitwise-arithmetic-shift-right) exact-integer index]
      [(bitwise-copy-bit bitwise-bit-field bitwise-reverse-bit-field) exact-integer index index]
      [(bitwise-copy-bit-field) exact-integer index index exact-integer]
      [(bitwise-rotate-bit-field) exact-integer index (index 4) index]

      [(bound-identifier=? free-identifier=?) identifier identifier]
      [(datum->syntax) identifier any]
      [(generate-temporaries) list]
      [(make-hashtable) procedure procedure index]
      [(hashtable-size hashtable-copy hashtable-clear! hashtable-keys hashtable-entries
        hashtable-equivalence-function hashtable-hash-function hashtable-mutable?)
       hashtable]
      [(hashtable-delete! hashtable-contains? hashtable-copy) hashtable any]
      [(hashtable-ref hashtable-set!) hashtable any any]
      [(hashtable-update!) hashtable any procedure any]
      [(hashtable-clear!) hashtable index]
      [(equal-hash) any]
      [(equal? eqv?) any any]
      [(make-enumeration) symbols]
      [(enum-set-universe enum-set-indexer enum-set-constructor enum-set->list enum-set-complement) enum-set]
      [(enum-set-member?) symbol enum-set]
      [(enum-set-subset? enum-set=? enum-set-union enum-set-intersection enum-set-difference enum-set-projection)
       enum-set enum-set])))
