using System.Data;
using Microsoft.ML.Proximal;
using Constraint = Microsoft.ML.Proximal.Constraint;

// This is outside the library's namespace, as a user's code is. Inside it, the library's type would win without an alias.
namespace Users.Tests;

/// <summary>The manual's alias, in a file that also imports <c>System.Data</c>.</summary>
public class ConstraintAliasTests
{
    [Fact]
    public void The_alias_lets_a_file_use_both_constraints_and_database_types()
    {
        var column = new Microsoft.ML.Data.DatabaseLoader.Column("Debt", DbType.Single, 0);
        Constraint constraint = Constraint.NonNegative().On(column.Name);
        Assert.Single(new ProximalRegressionTrainer.Options { Constraints = [constraint] }.Constraints);
    }
}
