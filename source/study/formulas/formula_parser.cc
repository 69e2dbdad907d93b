#include <curvex/base/exceptions.h>

#include <base/text_file.h>
#include <study/formulas/formula_functions.h>
#include <study/formulas/formula_parser.h>

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace curvex::internal
{
  namespace
  {
    const char *const variable_names[n_variables] = {"x", "y", "z", "nx", "ny", "nz", "t", "p"};

    const char *const stray_comma =
        "a comma stands outside a function's arguments; a decimal number takes a point";

    // muparser only orders the tokens. The values that it computes on the way are not used.
    double function_token(void * /*function*/, const double * /*arguments*/, int /*count*/)
    {
      return 0;
    }

    double minus_token(const double value)
    {
      return -value;
    }

    int read_number_token(const char *const text, int *const position, double *const value)
    {
      std::size_t length = std::strspn(text, "0123456789.");
      if (length > 0 && (text[length] == 'e' || text[length] == 'd'))
      {
        const std::size_t start = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
        if (const std::size_t digits = std::strspn(text + start, "0123456789"); digits > 0)
          length = start + digits;
      }
      if (length == 0)
        return 0;
      const auto number = parse_number(std::string_view(text, length));
      AssertThrow(number, ExcInput("'", std::string_view(text, length),
                                   "' is not a number within the range of double precision"));
      *position += length;
      *value = *number;
      return 1;
    }

    bool is_name_character(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_';
    }

    /** The formula as muparser wants it. */
    std::string plain_formula(const std::string &formula)
    {
      std::string text = lower_case(plain_signs(formula));
      for (const auto &[from, to] :
           {std::pair("**", "^"), std::pair("\u03C0", " pi "), std::pair("\u00B2", "^2 "),
            std::pair("\u00B3", "^3 "), std::pair("\t", " "), std::pair("\n", " ")})
        text = replace_all(text, from, to);

      const auto is_foreign = [](const char c)
      { return c < ' ' || c > '~' || c == '"' || c == ';'; };
      const auto foreign = std::find_if(text.begin(), text.end(), is_foreign);
      AssertThrow(foreign == text.end(),
                  ExcInput("'",
                           abridged({foreign, std::find_if_not(foreign, text.end(), is_foreign)}),
                           "' has no place in a formula"));

      std::string result;
      int depth = 0;
      for (const char c : text)
      {
        depth += (c == '(') - (c == ')');
        AssertThrow(
            depth <= FormulaParser::max_nesting,
            ExcInput("brackets are nested deeper than the limit of ", FormulaParser::max_nesting));
        // muparser takes neither a blank before a function's bracket nor a plus as a sign.
        const std::size_t last = result.find_last_not_of(' ');
        if (c == '(')
          result.erase(last + 1);
        if (c != '+' || (last != std::string::npos && !std::strchr("(,*/^?:<>=", result[last])))
          result += c;
      }
      return trimmed(result);
    }

    Expression binary_operator(const mu::ECmdCode code, const Expression a, const Expression b)
    {
      using O = Operation;
      const Expression b_is_true = 1. - Expression(O::equal, b, 0.);
      switch (code)
      {
      case mu::cmADD:
        return a + b;
      case mu::cmSUB:
        return a - b;
      case mu::cmMUL:
        return a * b;
      case mu::cmDIV:
        return a / b;
      case mu::cmPOW:
        return {O::power, a, b};
      case mu::cmLT:
        return {O::less, a, b};
      case mu::cmGT:
        return {O::less, b, a};
      case mu::cmLE:
        return {O::less_equal, a, b};
      case mu::cmGE:
        return {O::less_equal, b, a};
      case mu::cmEQ:
        return {O::equal, a, b};
      case mu::cmNEQ:
        return 1. - Expression(O::equal, a, b);
      case mu::cmLAND:
        return {O::select, a, b_is_true, 0.};
      case mu::cmLOR:
        return {O::select, a, 1., b_is_true};
      default:
        throw ExcInput("'=' has no place in a formula; a comparison is written '=='");
      }
    }

    Expression call_function(const mu::generic_callable_type &token,
                             const std::vector<Expression> &arguments)
    {
      if (token._pUserData == nullptr)
        return -arguments[0];
      const auto &[name, function] =
          *static_cast<const std::pair<const std::string, FormulaFunction> *>(token._pUserData);
      AssertThrow(function.n_arguments == 0 || function.n_arguments == arguments.size(),
                  ExcInput(name, " takes ", function.n_arguments, " argument",
                           function.n_arguments == 1 ? "" : "s", ", not ", arguments.size()));
      return function.build(arguments);
    }

    std::string describe_fault(const mu::ParserError &error,
                               const std::map<std::string, Expression> &names)
    {
      const std::string &token = error.GetToken();
      const std::string word(token.begin(),
                             std::find_if_not(token.begin(), token.end(), is_name_character));
      if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && formula_functions().count(word) > 0)
        return "the function " + word + " needs its arguments in brackets";
      if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && !word.empty())
      {
        std::vector<std::string> known;
        for (const auto &entry : names)
          known.push_back(entry.first);
        for (const auto &entry : formula_functions())
          known.push_back(entry.first);
        return "the name '" + word + "' is unknown; the nearest is '" + nearest_word(word, known) +
               "'";
      }
      switch (error.GetCode())
      {
      case mu::ecUNEXPECTED_VAL:
      case mu::ecUNEXPECTED_VAR:
      case mu::ecUNEXPECTED_FUN:
        return "an operator, such as '*', is missing before '" + trimmed(token) + "'";
      case mu::ecMISSING_PARENS:
        return "a closing bracket is missing";
      case mu::ecUNEXPECTED_EOF:
      case mu::ecEMPTY_EXPRESSION:
        return "it ends too early";
      case mu::ecUNEXPECTED_ARG:
        return stray_comma;
      default:
        return error.GetMsg().substr(
            0, std::min<std::size_t>(200, error.GetMsg().find_last_not_of('.') + 1));
      }
    }

    /** Runs muparser's byte code on a stack of expressions. Variable k lies at @p places + k. */
    Expression run_byte_code(const mu::SToken *token, const double *const places,
                             const std::vector<Expression> &meanings)
    {
      std::vector<Expression> stack;
      const auto pop = [&](const std::size_t n)
      {
        AssertThrow(n > 0 && n <= stack.size(), ExcInput("an operand is missing"));
        std::vector<Expression> top(stack.end() - n, stack.end());
        stack.resize(stack.size() - n);
        return top;
      };
      for (; token->Cmd != mu::cmEND; ++token)
        if (token->Cmd == mu::cmVAL)
          stack.emplace_back(token->Val.data2);
        else if (token->Cmd == mu::cmVAR)
          stack.push_back(meanings[token->Val.ptr - places]);
        else if (token->Cmd == mu::cmFUNC)
          stack.push_back(call_function(token->Fun.cb, pop(std::abs(token->Fun.argc))));
        else if (token->Cmd == mu::cmENDIF)
          stack.push_back(formula_functions().at("if").build(pop(3)));
        else if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE)
        {
          const std::vector<Expression> operands = pop(2);
          stack.push_back(binary_operator(token->Cmd, operands[0], operands[1]));
        }
      AssertThrow(stack.size() == 1, ExcInput(stray_comma));
      return stack[0];
    }

    Expression translate_formula(const std::string &text,
                                 const std::map<std::string, Expression> &names)
    {
      // Setting muparser up costs more than parsing, and a sweep reads thousands of formulas. So a
      // number goes past it, and it learns only the names that occur.
      if (const std::optional<double> number = parse_number(text))
        return *number;
      const auto occurs = [&](const std::string &name)
      { return text.find(name) != std::string::npos; };

      mu::Parser parser;
      parser.ClearFun();
      parser.ClearConst();
      parser.EnableOptimizer(false);
      parser.AddValIdent(read_number_token);
      parser.ClearInfixOprt();
      parser.DefineInfixOprt("-", minus_token);
      for (auto &function : formula_functions())
        if (occurs(function.first))
          parser.DefineFunUserData(function.first, function_token, &function);
      std::vector<double> places(names.size());
      std::vector<Expression> meanings;
      for (const auto &[name, meaning] : names)
        if (occurs(name))
        {
          parser.DefineVar(name, &places[meanings.size()]);
          meanings.push_back(meaning);
        }

      try
      {
        parser.SetExpr(text);
        parser.Eval();
      }
      catch (const mu::ParserError &error)
      {
        throw ExcInput(describe_fault(error, names));
      }
      return run_byte_code(parser.GetByteCode().GetBase(), places.data(), meanings);
    }
  } // namespace

  FormulaParser::FormulaParser() : names{{"pi", M_PI}, {"e", M_E}}
  {
    for (unsigned int v = 0; v < n_variables; ++v)
      names[variable_names[v]] = Expression(static_cast<Variable>(v));
  }

  void FormulaParser::define(const std::string &name, const Expression value)
  {
    const std::string plain = lower_case(name);
    AssertThrow(!plain.empty() && plain.size() <= 64 && plain[0] > '9' &&
                    std::all_of(plain.begin(), plain.end(), is_name_character),
                ExcInput("'", abridged(name), "' cannot be a name. Use up to 64 letters, ",
                         "digits and '_', beginning with a letter."));
    AssertThrow(names.size() < max_names,
                ExcInput("There are more names than the limit of ", max_names, "."));
    AssertThrow(names.emplace(plain, value).second,
                ExcInput("The name '", name, "' is taken. Letter case does not tell names apart."));
  }

  void FormulaParser::define_all(const std::string &definitions)
  {
    Variables all;
    for (unsigned int v = 0; v < n_variables; ++v)
      all.push_back(static_cast<Variable>(v));
    for (const std::string &definition : split(definitions, ';'))
      if (!definition.empty())
      {
        const std::size_t sign = definition.find('=');
        AssertThrow(sign != std::string::npos,
                    ExcInput("'", abridged(definition), "' should be 'name = formula'."));
        define(trimmed(definition.substr(0, sign)),
               parse(trimmed(definition.substr(sign + 1)), all));
      }
  }

  Expression FormulaParser::parse(const std::string &formula, const Variables &allowed) const
  {
    try
    {
      AssertThrow(formula.size() <= max_length,
                  ExcInput("it is longer than the limit of ", max_length, " characters"));
      const Expression expression = translate_formula(plain_formula(formula), names);
      AssertThrow(std::isfinite(expression.constant().value_or(0)),
                  ExcInput("its value is not a finite number"));

      std::vector<std::string> allowed_names;
      for (const Variable variable : allowed)
        allowed_names.emplace_back(variable_names[static_cast<int>(variable)]);
      for (unsigned int v = 0; v < n_variables; ++v)
        AssertThrow(!expression.depends_on(static_cast<Variable>(v)) ||
                        std::count(allowed.begin(), allowed.end(), static_cast<Variable>(v)) > 0,
                    ExcInput("it depends on ", variable_names[v], ", but here it must be ",
                             allowed.empty() ? "a constant" : "a function of ",
                             join(allowed_names)));
      return expression;
    }
    catch (const ExcInput &fault)
    {
      throw ExcInput("In the formula '", abridged(formula), "', ", fault.what(), ".");
    }
  }

  double FormulaParser::parse_constant(const std::string &formula) const
  {
    return parse(formula, {}).node().value;
  }
} // namespace curvex::internal
