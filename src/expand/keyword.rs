//! The built-in syntactic keywords.

use serde::{Deserialize, Serialize};

use crate::intern::Symbol;

/// Summaries hold a keyword by name, so that the table can change.
impl From<Keyword> for Symbol {
    fn from(keyword: Keyword) -> Self {
        Self::new(keyword.name())
    }
}

impl TryFrom<Symbol> for Keyword {
    type Error = String;

    fn try_from(name: Symbol) -> Result<Self, String> {
        Self::find(name).ok_or_else(|| format!("`{name}` is no keyword"))
    }
}

macro_rules! keywords {
    ($($variant:ident $name:literal $shape:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[serde(into = "Symbol", try_from = "Symbol")]
        pub enum Keyword { $($variant,)* }

        impl Keyword {
            pub fn find(name: Symbol) -> Option<Self> {
                match name.as_str() { $($name => Some(Self::$variant),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// How a use looks, for error messages; empty if it is only a part of other forms.
            pub fn shape(self) -> &'static str {
                match self { $(Self::$variant => $shape,)* }
            }
        }
    };
}

keywords! {
    Underscore "_" "",
    Ellipsis "..." "",
    Arrow "=>" "",
    Else "else" "",
    Unquote "unquote" "",
    UnquoteSplicing "unquote-splicing" "",
    SyntaxRules "syntax-rules" "",
    Unsyntax "unsyntax" "",
    UnsyntaxSplicing "unsyntax-splicing" "",
    Alias "alias" "(alias NEW-NAME NAME)",
    Builder "%builder" "(record-constructor-descriptor TYPE)",
    CaseLambdaStar "case-lambda*" "(case-lambda* (PARAMETERS BODY ...) ...)",
    DefineModule "define-module" "(define-module (NAME ...) OPTION ...)",
    DefineProperty "define-property" "(define-property NAME KEY EXPRESSION)",
    DefineRecord "%define-record" "(define-record-type NAME CLAUSE ...)",
    DefineSyntaxParameter "define-syntax-parameter" "(define-syntax-parameter NAME TRANSFORMER)",
    DefineUnlessBound "define-unless-bound" "(define-generic NAME)",
    Export "export" "(export NAME ...)",
    Import "import" "(import IMPORT-SET ...)",
    IncludeFromPath "include-from-path" "(include-from-path \"FILE\")",
    IncludeResolve "include/resolve" "(include/resolve (\"FOLDER\" ...) \"FILE\")",
    LambdaStar "lambda*" "(lambda* (NAME ... [#:optional OPTION ...] [#:key OPTION ...] [#:rest NAME]) BODY ...)",
    Module "module" "(module [NAME] (EXPORT ...) DEFINITION ...)",
    OwnRecord "%own-record" "(define-record-type NAME CLAUSE ...)",
    Private "@@" "(@@ (MODULE ...) NAME)",
    Public "@" "(@ (MODULE ...) NAME)",
    Quasisyntax "quasisyntax" "(quasisyntax TEMPLATE)",
    SyntaxCase "syntax-case" "(syntax-case EXPRESSION (LITERAL ...) (PATTERN [FENDER] EXPRESSION) ...)",
    SyntaxParameterize "syntax-parameterize" "(syntax-parameterize ((NAME TRANSFORMER) ...) BODY ...)",
    SyntaxTemplate "syntax" "(syntax TEMPLATE)",
    Absent "%absent" "(%absent)",
    IsAbsent "%absent?" "(%absent? EXPRESSION)",
    Adopt "%adopt!" "(%adopt! OBJECT PARENT)",
    Check "%check" "(%check EXPRESSION CONTRACT NAME POSITION PARTY)",
    DefinePattern "%define-pattern" "(%define-pattern NAME DEPTH EXPRESSION)",
    Either "%either" "(%either)",
    Escape "%escape" "(%escape EXPRESSION ...)",
    Initializes "%initializes" "(%initializes NEEDS (NAME ...))",
    IsInstance "%instance?" "(%instance? EXPRESSION)",
    LetPattern "%let-pattern" "(%let-pattern ((NAME DEPTH EXPRESSION) ...) BODY ...)",
    Member "%member" "(%member EXPRESSION NAME)",
    Members "%members" "(%members PARENT (NAME EXPRESSION) ...)",
    Method "%method" "(%method EXPRESSION NAME OPERATION DESCRIPTION)",
    Never "%never" "(%never)",
    Object "%object" "(%object)",
    PatternValue "%pattern-value" "(attribute NAME)",
    BeginForSyntax "begin-for-syntax" "(begin-for-syntax FORM ...)",
    LocalRequire "local-require" "(local-require SPEC ...)",
    ModulePlus "module+" "(module+ NAME FORM ...)",
    ModuleStar "module*" "(module* NAME LANGUAGE FORM ...)",
    Provide "provide" "(provide SPEC ...)",
    RawProvide "#%provide" "(#%provide SPEC ...)",
    RawRequire "#%require" "(#%require SPEC ...)",
    Require "require" "(require SPEC ...)",
    UseModules "use-modules" "(use-modules MODULE ...)",
    Assert ":" "(: EXPRESSION TYPE)",
    And "and" "(and TEST ...)",
    Begin "begin" "(begin EXPRESSION ...)",
    Case "case" "(case KEY ((DATUM ...) EXPRESSION ...) ... (else EXPRESSION ...))",
    CaseLambda "case-lambda" "(case-lambda (PARAMETERS BODY ...) ...)",
    Cond "cond" "(cond (TEST EXPRESSION ...) ... (else EXPRESSION ...))",
    CondExpand "cond-expand" "(cond-expand (REQUIREMENT FORM ...) ...)",
    Define "define" "(define NAME EXPRESSION) or (define (NAME PARAMETER ...) BODY ...)",
    DefineRecordType "define-record-type" "(define-record-type NAME (CONSTRUCTOR FIELD ...) PREDICATE (FIELD ACCESSOR [MODIFIER]) ...)",
    DefineSyntax "define-syntax" "(define-syntax NAME (syntax-rules (LITERAL ...) (PATTERN TEMPLATE) ...))",
    DefineValues "define-values" "(define-values (NAME ...) EXPRESSION)",
    Delay "delay" "(delay EXPRESSION)",
    DelayForce "delay-force" "(delay-force EXPRESSION)",
    Do "do" "(do ((NAME FIRST [NEXT]) ...) (TEST RESULT ...) COMMAND ...)",
    Guard "guard" "(guard (NAME CLAUSE ...) BODY ...)",
    If "if" "(if TEST THEN [ELSE])",
    Include "include" "(include \"FILE\" ...)",
    IncludeCi "include-ci" "(include-ci \"FILE\" ...)",
    Lambda "lambda" "(lambda PARAMETERS BODY ...)",
    Let "let" "(let [NAME] ((NAME EXPRESSION) ...) BODY ...)",
    LetStar "let*" "(let* ((NAME EXPRESSION) ...) BODY ...)",
    LetStarValues "let*-values" "(let*-values (((NAME ...) EXPRESSION) ...) BODY ...)",
    LetSyntax "let-syntax" "(let-syntax ((NAME TRANSFORMER) ...) BODY ...)",
    LetValues "let-values" "(let-values (((NAME ...) EXPRESSION) ...) BODY ...)",
    Letrec "letrec" "(letrec ((NAME EXPRESSION) ...) BODY ...)",
    LetrecStar "letrec*" "(letrec* ((NAME EXPRESSION) ...) BODY ...)",
    LetrecSyntax "letrec-syntax" "(letrec-syntax ((NAME TRANSFORMER) ...) BODY ...)",
    Or "or" "(or TEST ...)",
    Parameterize "parameterize" "(parameterize ((PARAMETER EXPRESSION) ...) BODY ...)",
    Polymorphic "polymorphic" "(polymorphic EXPRESSION)",
    Quasiquote "quasiquote" "(quasiquote TEMPLATE)",
    Quote "quote" "(quote DATUM)",
    Set "set!" "(set! NAME EXPRESSION)",
    SyntaxError "syntax-error" "(syntax-error \"MESSAGE\" DATUM ...)",
    Unless "unless" "(unless TEST EXPRESSION ...)",
    When "when" "(when TEST EXPRESSION ...)",
}
