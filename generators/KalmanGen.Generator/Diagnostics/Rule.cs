namespace KalmanGen.Generator.Diagnostics;

/// <summary>A kind of fault. The static members are the whole catalogue; docs/diagnostics.md has an entry for each.</summary>
internal sealed record Rule(string Id, string Title, bool IsError = true)
{
    public static readonly Rule Internal = new("KG0001", "The generator failed");

    public static readonly Rule NotPartial = new("KG1001", "A model must be partial");
    public static readonly Rule UnsupportedType = new("KG1002", "This kind of type is not supported");
    public static readonly Rule Misplaced = new("KG1003", "An attribute is misplaced");
    public static readonly Rule Conflict = new("KG1004", "Attributes conflict");
    public static readonly Rule Missing = new("KG1005", "A part of the model is missing");
    public static readonly Rule UnsupportedMember = new("KG1006", "This member is not supported");
    public static readonly Rule NameTaken = new("KG1007", "A generated name is taken");
    public static readonly Rule Limit = new("KG1008", "The model is past a limit");
    public static readonly Rule Setting = new("KG1009", "A setting is out of range");

    public static readonly Rule Syntax = new("KG2001", "Matrix text cannot be read");
    public static readonly Rule UnknownName = new("KG2002", "A name is unknown");
    public static readonly Rule NameNotAllowed = new("KG2003", "A name cannot be used here");
    public static readonly Rule Shape = new("KG2004", "A matrix has the wrong shape");
    public static readonly Rule Argument = new("KG2005", "A function has the wrong arguments");
    public static readonly Rule NotFinite = new("KG2006", "A constant is not a finite number");
    public static readonly Rule Asymmetric = new("KG2007", "A covariance is not symmetric");
    public static readonly Rule Indefinite = new("KG2008", "A covariance is not positive semidefinite");

    public static readonly Rule UnsupportedCode = new("KG3001", "This code cannot be differentiated");
    public static readonly Rule Signature = new("KG3002", "A model method has the wrong signature");

    public static readonly Rule UnitSyntax = new("KG4001", "A unit cannot be read");
    public static readonly Rule UnitMismatch = new("KG4002", "Units do not agree");

    public static readonly Rule Unobservable = new("KG5001", "No sensor can observe a state", IsError: false);
    public static readonly Rule ClampedState = new("KG5002", "A limit wipes out a state's variance", IsError: false);
    public static readonly Rule RoundedDecimal = new("KG5003", "A decimal is rounded to a double", IsError: false);
}
