;; Writing numbers as text.
(library (scm numbers print)
  (export number->string check-radix bits-per-digit)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (only (scm allocate) allocate-string)
    (only (scm strings) string-append substring)
    (scm numbers representation) (scm numbers predicates) (scm numbers bignum) (scm numbers divide)
    (scm numbers flonum) (scm numbers conversion) (scm numbers shortest))

  (define (check-radix who radix)
    (case radix
      [(2 8 10 16) radix]
      [else (assertion-violation who "the radix is not 2, 8, 10 or 16" radix)]))

  (define (bits-per-digit radix)
    (case radix [(2) 1] [(8) 3] [else 4]))

  (define number->string
    (case-lambda
      [(z) (format-number z 10 #f)]
      [(z radix) (format-number z (check-radix 'number->string radix) #f)]
      [(z radix precision)
       (unless (and (number? z) (inexact? z))
         (wrong-type 'number->string z 'inexact-number))
       (unless (eq? radix 10)
         (assertion-violation 'number->string "a precision needs the radix 10" radix))
       (unless (and (exact-integer? precision) (positive? precision))
         (assertion-violation 'number->string "the precision is not an exact positive integer" precision))
       (format-number z radix precision)]))

  ;; Only radix 10 has a point, so in the others a flonum is a ratio marked as inexact.
  (define (format-number z radix precision)
    (cond
      [(fixnum? z) (format-fixnum z radix)]
      [else
       (check-number 'number->string z)
       (let ([text (if (%compnum? z) (format-complex z radix precision) (format-real z radix precision))])
         (if (or (eq? radix 10) (exact? z) (and (flonum? z) (not (flonum-finite? z))))
             text
             (string-append "#i" text)))]))

  (define (format-complex z radix precision)
    (let* ([x (compnum-real z)]
           [y (compnum-imaginary z)]
           [imaginary (case y [(1) "+"] [(-1) "-"] [else (format-real y radix precision)])])
      (string-append (if (eq? x 0) "" (format-real x radix precision))
                     (case (%string-ref imaginary 0) [(#\+ #\-) ""] [else "+"])
                     imaginary
                     "i")))

  (define (format-real x radix precision)
    (cond
      [(fixnum? x) (format-fixnum x radix)]
      [(%bignum? x) (format-bignum x radix)]
      [(%ratnum? x)
       (string-append (format-real (ratnum-numerator x) radix #f) "/" (format-real (ratnum-denominator x) radix #f))]
      [(flonum-nan? x) (string-append "+nan.0")]
      [(flonum-infinite? x) (string-append (if (%flpositive? x) "+" "-") "inf.0")]
      [(flonum-sign-set? x) (string-append "-" (format-real (%fl- x) radix precision))]
      [(not (eq? radix 10)) (format-real (flonum->exact x) radix #f)]
      [precision (format-with-width x precision)]
      [else (format-decimal x significand-bits)]))

  ;;; Integers

  (define (digit->char digit)
    (%string-ref "0123456789ABCDEF" digit))

  ;; Writes the digits of N, which is not positive, so that they end at END. (Every fixnum has a
  ;; negative of its magnitude.) Radix 10 is spelt out so that it needs no division instruction.
  (define (write-fixnum! text end n radix)
    (let* ([rest (drop-digit n radix)] [at (%fx- end 1)])
      (%string-set! text at (digit->char (%fx- (%fx* rest radix) n)))
      (unless (%fxzero? rest) (write-fixnum! text at rest radix))))

  (define (drop-digit n radix)
    (if (eq? radix 10) (%fxquotient n 10) (%fxquotient n radix)))

  (define (format-fixnum n radix)
    (let* ([negated (if (%fxnegative? n) n (%fx- 0 n))]
           [length (do ([rest (drop-digit negated radix) (drop-digit rest radix)]
                        [length (if (%fxnegative? n) 2 1) (%fx+ length 1)])
                       ((%fxzero? rest) length))]
           [text (allocate-string length)])
      (%string-set! text 0 #\-)
      (write-fixnum! text length negated radix)
      text))

  (define (zeros count)
    (do ([text (allocate-string count)] [index 0 (%fx+ index 1)]) ((%fx=? index count) text)
      (%string-set! text index #\0)))

  ;; Fills a string of zeros that is a little too long, and then trims it.
  (define (format-bignum n radix)
    (let* ([bits (magnitude-length n)]
           [count (%fx+ (if (eq? radix 10)
                            (flonum->fixnum (%fl* (%fixnum->flonum bits) 0.30103))
                            (%fxquotient bits (bits-per-digit radix)))
                        1)]
           [end (%fx+ count 1)]
           [text (zeros end)])
      (if (eq? radix 10)
          (write-decimal! text end (integer-abs n) count)
          (write-bit-groups! text end n count (bits-per-digit radix)))
      (let trim ([start 0])
        (cond
          [(%char=? (%string-ref text (%fx+ start 1)) #\0) (trim (%fx+ start 1))]
          [(bignum-negative? n) (%string-set! text start #\-) (substring text start end)]
          [else (substring text (%fx+ start 1) end)]))))

  (define (write-bit-groups! text end n count bits)
    (do ([index 0 (%fx+ index 1)]) ((%fx=? index count))
      (%string-set! text (%fx- (%fx- end index) 1) (digit->char (magnitude-bits n (%fx* index bits) bits)))))

  ;; N has at most COUNT digits. A short one sheds a fixnum's worth at a time; a long one is split
  ;; in half, so that the work goes to the fast division.
  (define (write-decimal! text end n count)
    (define fixnum-digits (if (%fx=? word-bits 64) 18 8))
    (define fixnum-power (if (%fx=? word-bits 64) 1000000000000000000 100000000))
    (define (split low-count power)
      (let-values ([(high low) (integer-divide n power)])
        (write-decimal! text end low low-count)
        (write-decimal! text (%fx- end low-count) high (%fx- count low-count))))
    (cond
      [(fixnum? n) (write-fixnum! text end (%fx- 0 n) 10)]
      [(%fx<? (bignum-size n) 30) (split fixnum-digits fixnum-power)]
      [else (let ([half (%fxdiv count 2)]) (split half (integer-expt 10 half)))]))

  ;;; Flonums, whose sign has been written

  ;; The width is the least, from PRECISION up, that keeps every bit of X.
  (define (format-with-width x precision)
    (let* ([significand (flonum-significand x)]
           [needed (if (eq? significand 0) 1 (%fx- (magnitude-length significand) (trailing-zeros significand)))]
           [width (if (< precision needed) needed precision)])
      (string-append (format-decimal x (if (< width significand-bits) width significand-bits))
                     "|"
                     (format-real width 10 #f))))

  (define (format-decimal x precision)
    (if (%flzero? x)
        (string-append "0.0")
        (let-values ([(digits power) (shortest-decimal x precision)])
          (let ([text (format-real digits 10 #f)])
            (let trim ([count (%string-length text)])
              (if (%char=? (%string-ref text (%fx- count 1)) #\0)
                  (trim (%fx- count 1))
                  (place-point text count (%fx+ (%string-length text) power))))))))

  ;; The point belongs after POINT digits, of which the first COUNT in TEXT are significant.
  (define (place-point text count point)
    (define (with-point point suffix)
      (if (%fx<? point count)
          (string-append (substring text 0 point) "." (substring text point count) suffix)
          (string-append (substring text 0 count) (zeros (%fx- point count)) ".0" suffix)))
    (cond
      [(%fx<? 0 point 22) (with-point point "")]
      [(%fx<? -7 point 1) (string-append "0." (zeros (%fx- 0 point)) (substring text 0 count))]
      [else (with-point 1 (string-append "e" (format-fixnum (%fx- point 1) 10)))])))
