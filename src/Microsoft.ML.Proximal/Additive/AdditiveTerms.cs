using System.Collections;
using Microsoft.ML.Proximal.Additive;
using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>
/// The terms of an additive model, the most important first. A row's linear score is the intercept, plus each term's effect, plus its
/// offset if the model has one.
/// </summary>
public sealed class AdditiveTerms : IReadOnlyList<AdditiveTerm>
{
    private readonly AdditiveTerm[] _terms;

    internal AdditiveTerms(TermTable[] tables, double[] intercepts, string[] classes)
    {
        _terms = Array.ConvertAll(tables, table => new AdditiveTerm(table, classes));
        Intercepts = Array.AsReadOnly(intercepts);
        Classes = Array.AsReadOnly(classes);
    }

    /// <summary>
    /// The mean linear score of the training rows, without their offsets. With several classes it is 0, the mean of their
    /// <see cref="Intercepts"/>.
    /// </summary>
    public double Intercept => Classes.Count == 0 ? Intercepts[0] : 0;

    /// <summary>The intercept of each class, or the only one.</summary>
    public IReadOnlyList<double> Intercepts { get; }

    /// <inheritdoc cref="FitReport.Classes"/>
    public IReadOnlyList<string> Classes { get; }

    /// <summary>The number of terms.</summary>
    public int Count => _terms.Length;

    /// <summary>The term of some rank, counting from 0.</summary>
    /// <param name="index">The rank.</param>
    public AdditiveTerm this[int index] => _terms[index];

    /// <summary>Returns the term of a column, or of a pair in either order, or null if the model has none.</summary>
    /// <param name="columns">The column or two.</param>
    public AdditiveTerm? Find(params string[] columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return Array.Find(_terms, term => term.Columns.SequenceEqual(columns) || term.Columns.Reverse().SequenceEqual(columns));
    }

    /// <summary>Lists the terms.</summary>
    public IEnumerator<AdditiveTerm> GetEnumerator() => ((IEnumerable<AdditiveTerm>)_terms).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>A readable table of the terms' names and importances.</summary>
    public override string ToString()
    {
        int width = _terms.Select(term => term.Name.Length).Append("Term".Length).Max();
        IEnumerable<string> rows =
            _terms.Select(term => Invariant($"{term.Name.PadRight(width)}  {term.Importance,12:G4}  {term.Table.Count,6}"));
        return string.Join(Environment.NewLine, rows.Prepend(Invariant($"{"Term".PadRight(width)}  {"Importance",12}  {"Rows",6}")));
    }
}
